-- One row per site whose records cannot show a shortage. Where others' records do, one without backorders may
-- simply have had none, unless its shelves were empty for so long that demands must have waited.
with telling as (
    select site from balances where backorders > 0
    union
    select site from events where code = 'backorder'
    union
    select site from book_removals where shows_waits is not false
),

shelves as (
    select item, site, sum(if(on_hand = 0, to_date - from_date + 1, 0)) / sum(to_date - from_date + 1) as empty_share
    from balances
    semi join stock_counts using (item, site)
    anti join telling using (site)
    group by all
),

unseen as (
    select site, sum(demand * empty_share) as demands from daily_moves join shelves using (item, site) group by site
)

select site, site in (select site from book_removals) as lists_removals
from (select distinct site from ledger_pairs)
anti join telling using (site)
left join unseen using (site)
where not exists (from telling) or lists_removals or round(demands, 6) >= $max_unseen
