-- One row per pair with a hole that grounds, or will, and whose part has been borrowed or can be.
-- `loan_days` is when a loan for the oldest hole would come: no sooner than its deferral ends.
with lenders as (
    select item, avg(fee / quantity) as fee from book_loans where kind <> 'pool' group by item
),

ages as (
    select item, site, $as_of - min(date) as age from open_holes group by all
),

oldest as (
    select item, site, arg_min(concat_ws(' on ', 'removal ' || document, asset), (date, document, asset)) as removal
    from book_removals
    where replaced_date is null
    group by all
)

select
    pair::bigint as pair,
    greatest(greatest(borrowing.borrow_days, grounding.defer_days) - coalesce(age, 0), 1)::double as loan_days,
    greatest(coalesce(given.borrow_days, borrowing.borrow_days - grounding.defer_days), 1)::double as notice_days,
    greatest(grounding.defer_days - coalesce(age, 0), 0)::double as deferred_days,
    coalesce(borrowing.borrow_cost, given.borrow_cost, lenders.fee)::double as fee,
    nullif(removal, '') as removal
from positions
join pairs using (item, site)
join grounding using (pair)
left join input_items as given using (item)
left join borrowing using (item)
left join lenders using (item)
left join ages using (item, site)
left join oldest using (item, site)
where net < 0 and (borrowing.item is not null or lenders.item is not null)
    and line_id('borrow', item, site, null) not in (select action_id from marked)
order by pair
