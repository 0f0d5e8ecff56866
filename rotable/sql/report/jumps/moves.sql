-- One row per item of either run: how far it moved each figure, and the variance that a day's chance gives its stock.
with before as (
    from store.history.watched_items where run_id = $run
)

select
    item,
    coalesce(before.demand, 0) as demand_before,
    coalesce(before.units * before.price, 0) as value_before,
    coalesce(now.demand, 0) - demand_before as demand,
    coalesce(now.units * now.price, 0) - value_before as value,
    coalesce(now.units * (now.price - before.price), 0) as price,
    (coalesce(now.on_hand, 0) - coalesce(before.on_hand, 0)) * coalesce(before.price, now.price) as shelf,
    coalesce(now.short, 0) - coalesce(before.short, 0) as short,
    before.logged * before.lumpiness / 365 as demand_variance,
    if(before.logged > 0, before.lumpiness, 0) as demand_step,
    2 * before.demand * before.lumpiness / 365 * before.price ** 2 as value_variance,
    if(now.units is distinct from before.units, coalesce(before.lumpiness * before.price, now.price), 0) as value_step
from watched_items as now
full join before using (item)
