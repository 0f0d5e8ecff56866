-- One row per item and site with overdue units of a kind, or one for the site if it has too many to read.
with late as (
    select
        item,
        site,
        case kind
            when 'repair' then 'in repair'
            when 'vendor' then 'at a vendor'
            when 'shipment' then 'in transit'
            when 'order' then 'on order'
            else 'in transit as carcasses'
        end as state,
        sum(quantity) as units,
        min(due_date) as due_date,
        first(document order by due_date, document) as document,
        count(*) over (partition by site, state) > $max_per_site as is_crowded
    from due_in
    where is_overdue
    group by item, site, state
)

select
    'overdue' as kind,
    item,
    site,
    format(
        '{} unit(s) {} are long overdue, and no plan counts on them. The oldest{} was due on {}. '
        'Trace them, or give a new date in open_orders.',
        units, state, coalesce(', document ' || document || ',', ''), due_date
    ) as message
from late
where not is_crowded
union all
select
    'overdue',
    null,
    site,
    format(
        '{} units of {} items {} are long overdue, and no plan counts on them; due_in lists them. '
        'The log may lack the records that end them.',
        sum(units), count(*), state
    )
from late
where is_crowded
group by site, state
order by all
