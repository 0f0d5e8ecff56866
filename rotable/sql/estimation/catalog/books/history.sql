-- One row: the day on which the order books' history begins. An export of a period also holds the jobs that
-- were open when it began, so it began no later than its first job ended. The removals decide, as they are the
-- demand. Earlier ones count as far back as they come at half the later pace or more.
with first_end as (
    select min(replaced_date) as first_end from book_removals
),

pace as (
    select count(*) / any_value(as_of - first_end + 1) as per_day
    from book_removals, first_end, run_state
    where date >= first_end
),

earlier as (
    select date, first_end - date as days, count(*) over (order by date desc) as removals
    from book_removals, first_end
    where date < first_end or first_end is null
),

other_jobs as (
    select sent_date as start_date, returned_date as end_date from book_repair_orders
    union all
    select order_date, received_date from book_purchase_orders
    union all
    select shipped_date, received_date from book_transfers
    union all
    select received_date, returned_date from book_loans
)

select coalesce(
    (select min(date) from earlier, pace where coalesce(2 * removals >= per_day * days, true)),
    (select first_end from first_end),
    (select min(date) from input_transactions, run_state where date <= as_of),
    (select coalesce(min(end_date), min(start_date)) from other_jobs)
) as first_date
