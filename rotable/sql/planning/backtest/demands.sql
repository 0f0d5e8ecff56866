-- One row per item, site and day with demand from $first_date to $last_date. A cancellation takes back the
-- latest demands before it. Sub-parts that ground nothing are left out: their parents' repairs cause theirs.
with running as (
    select item, site, date, sum(demand) over (partition by item, site order by date) as so_far
    from daily_moves
    join pairs using (item, site)
    join items using (item)
    where date between $first_date and $last_date
        and demand <> 0
        and (items.depth = 0 or pairs.installed > 0)
),

standing as (
    select item, site, date, greatest(min(so_far) over (partition by item, site order by date desc), 0) as so_far
    from running
)

select
    item,
    site,
    (date - $first_date::date)::double + 0.5 as "day",
    (so_far - lag(so_far, 1, 0) over (partition by item, site order by date))::bigint as quantity
from standing
qualify quantity > 0
