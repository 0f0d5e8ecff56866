-- One row per item with demand at a site that records no shortages. Where nothing ever comes in and nothing is
-- counted, the log tells of no shelf.
with stocked as (
    select item, site from stock_counts
    union
    select item, site from events semi join silent_sites using (site)
    where is_serviceable and code in ('receipt', 'turn_in', 'adjust')
),

demanded as (
    select item, site, sum(demand) as units
    from daily_moves
    semi join silent_sites using (site)
    semi join stocked using (item, site)
    group by all
    having units > 0
)

select
    item,
    site,
    sum(if(on_hand <= 0, greatest(to_date - greatest(from_date, $fit_start) + 1, 0), 0)) as days_empty,
    if(arg_max(on_hand, to_date) <= 0, coalesce(max(to_date) filter (on_hand > 0) + 1, min(from_date)), null) as empty_since,
    (item, site) not in (select (item, site) from stock_counts) as is_guessed
from balances
semi join demanded using (item, site)
group by item, site
order by item, site
