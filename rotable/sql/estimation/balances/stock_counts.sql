-- One row per item, site and day with a count, the kit included. An unstated kit is as last stated.
with stated as (
    select
        item,
        site,
        date,
        on_hand + coalesce(
            last_value(kit_on_hand ignore nulls) over (partition by item, site order by date), 0
        ) as on_hand,
        backorders
    from input_snapshots
    where date <= $as_of
),

implied as (
    select item, site, date, 0 as on_hand, null as backorders
    from (from site_counts where $complete)
    join named_pairs using (site)
    anti join stated using (item, site, date)
)

select item, site, date, on_hand, backorders
from (from stated union all from implied)
