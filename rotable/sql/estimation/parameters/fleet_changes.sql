-- One row per pair and past span of days, at the sites whose fleet changed since $first_date.
select
    pair,
    $as_of - greatest(epochs.from_date, $first_date) + 1 as from_days_ago,
    $as_of - epochs.to_date as to_days_ago,
    sum(epochs."count" * needs.per_unit) / any_value(pairs.installed) as relative_size
from fleet_epochs as epochs
join fleet_needs as needs on needs.site = epochs.site and needs.end_item is not distinct from epochs.end_item
join pairs on pairs.item = needs.item and pairs.site = needs.site
where epochs.to_date >= $first_date
    and pairs.installed > 0
    and epochs.site in (select site from fleet_epochs where to_date >= $first_date and to_date < $as_of)
group by all
order by all
