-- One row per movement of a job, less the units for which the ledger has that step on the same document and item.
with shared as (
    select * from book_steps semi join shared_documents using (item, document)
),

removed as (
    select item, document, min(date) as removed_on from shared where book = 'removals' group by all
),

inducted as (
    select item, document from shared where book = 'repair_orders'
    union
    select item, document from shared_documents where is_inducted
),

logged as (
    select item, document, step, date, units from shared_documents
    -- A unit that was issued by the day of the removal left no hole.
    union all
    select item, document, 'backorder', date, units
    from shared_documents
    join removed using (item, document)
    anti join (from shared_documents where step = 'backorder') using (item, document)
    where step = 'issue' and date <= removed_on
    -- A removed unit that is turned in good, with no repair on record, was never a carcass on the shelf.
    union all
    select item, document, 'turn_in', date, units
    from shared_documents
    anti join inducted using (item, document)
    where is_repaired
),

totals as (
    select item, document, step, greatest(sum(units), 0) as units, list(date) as dates from logged group by all
),

-- The ledger's units go to the jobs of the same day first, and then to the earliest.
left_over as (
    select
        shared.*,
        least(
            abs(quantity),
            sum(abs(quantity)) over (
                partition by book, item, document, step, if(step = 'issue', '', code)
                order by not list_contains(dates, date), date, serial, site, quantity
                rows unbounded preceding
            ) - coalesce(units, 0)
        ) as units_left
    from shared
    left join totals using (item, document, step)
)

select * from book_steps anti join shared_documents using (item, document)
union all
select * exclude (units_left) replace ((sign(quantity) * units_left)::bigint as quantity)
from left_over
where units_left > 0
