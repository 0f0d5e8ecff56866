-- One row per movement or job whose quantity is far beyond its item's others, and that nobody has confirmed.
-- A demand is judged by the item's other demands. Stock is also bought, moved and written off in lots, so any
-- other movement must dwarf all that the item has otherwise moved, and not be its opening stock.
with moves as not materialized (
    select
        file_id, line, item, date, abs(quantity) as size,
        code in ('issue', 'backorder', 'release', 'cancel')
        or (code in ('turn_in', 'induct') and not is_serviceable) as is_demand
    from parsed_transactions
    where status in ('counts', 'lookalike') and code is not null and not is_arrival
    union all
    select file_id, line, item, start_date, coalesce(quantity, 1), input = 'removals'
    from parsed_jobs
    where not (is_ignored or is_replaced)
),

large as materialized (
    from moves where size >= 100
),

sizes as materialized (
    select item, is_demand, size, count(*) as row_count, min(date) as first_date
    from moves
    semi join large using (item)
    where size > 0
    group by all
),

-- Each size is held against the smaller ones, so that a few slips cannot vouch for each other.
ranked as (
    select
        item,
        as_demand,
        size,
        max(size) over smaller as usual,
        sum(sum(row_count)) over smaller as smaller_rows,
        sum(sum(row_count * size)) over smaller as smaller_units,
        sum(sum(row_count)) over (partition by item, as_demand order by size desc) as larger_rows
    from sizes, (values (true), (false)) as kinds (as_demand)
    where is_demand or not as_demand
    group by item, as_demand, size
    window smaller as (partition by item, as_demand order by size rows between unbounded preceding and 1 preceding)
),

limits as (
    select item, as_demand as is_demand, min(size) as least_size, arg_min(usual, size) as usual
    from ranked
    where
        smaller_rows >= 3
        and larger_rows <= least(smaller_rows, greatest(4, smaller_rows / 1000))
        -- The shorter the history, the less it rules out.
        and size >= usual * greatest(100, 5000 / smaller_rows)
        and (as_demand or size >= greatest(1000, 10 * smaller_units))
    group by all
),

first_dates as (
    select item, min(first_date) as first_date from sizes group by item
),

confirmed as (
    select unnest($items::varchar[]) as item, unnest($quantities::bigint[]) as confirmed
)

select file_id, line, item, size, usual
from large
join limits using (item, is_demand)
join first_dates using (item)
left join confirmed using (item)
where size >= least_size and size > coalesce(confirmed, 0) and (is_demand or date > first_date)
