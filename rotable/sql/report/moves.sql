-- One row per move: the action list's, then shipments of units not yet finished, then what the stock plan still
-- needs after those. Without an action list, the repair plan's own moves stand in for it.
with soon as (
    select 1 as turn, rank, item, from_site, site as to_site, quantity, gain_days from actions where action = 'move'
    union all by name
    select if(ready_date > $as_of, 2, 1) as turn, * replace (if(ready_date > $as_of, ready_date, null) as ready_date)
    from (from shipments union all by name from lateral_moves)
    where ready_date > $as_of or not exists (from actions union all by name from decisions)
),

lasting as (
    select 3 as turn, item, from_site, to_site, changes.quantity - coalesce(sent, 0) as quantity, value
    from report_stock_changes as changes
    left join (select item, from_site, to_site, sum(quantity) as sent from soon group by all)
        using (item, from_site, to_site)
    where from_site is not null and to_site is not null and changes.quantity > coalesce(sent, 0)
)

select
    ['Today', 'When repaired', 'For the stock plan'][turn] as "when",
    item,
    description,
    from_site,
    to_site,
    quantity::bigint as quantity,
    ready_date,
    gain_days
from (from soon union all by name from lasting)
left join item_list using (item)
order by turn, gain_days desc, value desc, item, from_site, to_site, rank
