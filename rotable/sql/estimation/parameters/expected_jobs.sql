-- One row per open job that will bring a unit to a site, with the `outlook` worked out for it.
select
    item,
    site,
    case leg when 'shop' then 'repair' when 'ship' then 'shipment' else leg end as kind,
    document,
    quantity,
    if(is_from_count, null, start_date) as start_date,
    $as_of + days_left::integer as due_date,
    is_overdue,
    has_precedent,
    good_share
from open_jobs
join outlook using (job)
join pairs using (pair)
where is_expected
