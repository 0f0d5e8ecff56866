-- One row: the weighted availability and the mean backorders that the log shows from $first_date to $last_date.
with up as (
    select
        sum(weight * if($cannibalize, available_cannibalized, available) order by site, end_item, date)
            / nullif(sum(weight * fleet_days.fleet order by site, end_item, date), 0) as availability
    from fleet_days
    join sites using (site)
    where date between $first_date and $last_date
),

holes as (
    select
        coalesce(sum(-net * (least(to_date, $last_date) - greatest(from_date, $first_date) + 1)), 0)
            / ($last_date::date - $first_date::date + 1) as backorders
    from balances
    join pairs using (item, site)
    join items using (item)
    where net < 0
        and from_date <= $last_date
        and to_date >= $first_date
        and (items.depth = 0 or pairs.installed > 0)
)

select availability, backorders from up, holes
