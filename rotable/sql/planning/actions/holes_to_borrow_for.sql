-- One row per pair with a hole that grounds, or soon will, and whose part can be borrowed.
with lenders as (
    select item, avg(fee / quantity) as fee from book_loans where kind <> 'pool' group by item
),

oldest as (
    select item, site, min(date) as date, arg_min(concat_ws(' on ', 'removal ' || document, asset), (date, document, asset)) as removal
    from book_removals
    where replaced_date is null
    group by all
)

select
    pair::bigint as pair,
    coalesce(given.borrow_days, 1)::double as loan_days,
    coalesce(given.borrow_cost, lenders.fee)::double as fee,
    nullif(removal, '') as removal,
    if(given.essentiality = 'go-if', coalesce(given.defer_days, 10) - coalesce($as_of - oldest.date, 0), 0)::double
        as deferred_days
from positions
join pairs using (item, site)
join items using (item)
left join input_items as given using (item)
left join lenders using (item)
left join oldest using (item, site)
where net < 0 and items.per_unit > 0 and items.depth = 0 and given.essentiality is distinct from 'go'
    and given.pool_days is null and (given.borrow_days is not null or lenders.item is not null)
    and line_id('borrow', item, site, null) not in (select action_id from marked)
order by pair
