-- One row per part that is borrowed: after how many days, and at what fee.
-- A loan fills a hole that ends at its site on the day that it comes, or within two more.
with loans as (
    from book_loans where kind <> 'pool' and received_date >= $fit_start
),

recent as (
    select
        row_number() over () as hole,
        item,
        site,
        replaced_date,
        defer_days,
        coalesce(replaced_date, $as_of) - date - defer_days as days_down
    from holes
    join deferrals using (item)
    where coalesce(replaced_date, $as_of) >= $fit_start and isfinite(defer_days) and exists (from loans)
        and item not in (select item from input_items where pool_days is not null)
),

lent as (
    select arg_min(hole, (replaced_date - received_date, -days_down)) as hole
    from loans
    join recent using (item, site)
    where replaced_date - received_date between 0 and 2
    group by item, site, job, received_date
),

marked as (
    select *, hole in (from lent) as is_lent, defer_days > 0 as is_deferred from recent
),

-- The usual days down before a loan: of each item, and of all no-go or all go-if parts (with no item).
usual as (
    select is_deferred, item, greatest(median(days_down), 0) as days, count(*) as loans, count(distinct item) as items
    from marked
    where is_lent
    group by grouping sets ((is_deferred, item), (is_deferred))
),

-- Borrowing is a habit only if few holes stood longer with no loan.
judged as (
    select
        is_deferred,
        usual.item,
        days,
        loans,
        items,
        count(*) filter (not is_lent and days_down > days + 1) as outlasted,
        list(distinct marked.item) filter (not is_lent and days_down > days + 1) as exceptions
    from usual
    join marked using (is_deferred)
    where usual.item is null or usual.item = marked.item
    group by all
),

learnt as (
    select
        deferrals.item,
        defer_days + case
            when own.item is not null then if(own.loans >= own.outlasted, own.days, null)
            when not coalesce(list_contains(alike.exceptions, deferrals.item), false) then alike.days
        end as days,
        if(own.item is null, 'pooled', 'loans') as source
    from deferrals
    left join judged as own using (item)
    left join (from judged where item is null and items >= $min_items and loans >= 3 * outlasted) as alike
        on alike.is_deferred = (defer_days > 0)
    where isfinite(defer_days)
),

fees as (
    select item, sum(fee::decimal(27, 6))::double / sum(quantity) as fee from loans where fee is not null group by item
),

-- A part that has had no loan is charged the usual share of its price, or else the usual fee.
usual_fee as (
    select median(fee / nullif(unit_cost, 0)) as share, median(fee) as fee from fees join items using (item)
)

select
    item,
    coalesce(given.borrow_days, learnt.days) as borrow_days,
    coalesce(given.borrow_cost, fees.fee, usual_fee.share * items.unit_cost, usual_fee.fee) as borrow_cost,
    if(given.borrow_days is null, learnt.source, 'items') as source
from learnt
join items using (item)
left join input_items as given using (item)
left join fees using (item)
cross join usual_fee
where coalesce(given.borrow_days, learnt.days) is not null and given.pool_days is null and items.depth = 0
order by item_index
