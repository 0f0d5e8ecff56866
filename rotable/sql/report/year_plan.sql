-- One row per period of the year's plan, then their total, and that with a tenth less and more money.
with lines as (
    select 'Period ' || row_number() over (order by from_date) as period, 0 as place, * from year_plan
    union all by name
    select
        ['Total', 'With a tenth less', 'With a tenth more'][place] as period, *
    from (select list_position(['plan', 'less', 'more'], funding) as place, * from year_totals)
)

select
    period, from_date, to_date, fleet,
    repair_cost, purchase_cost, borrow_cost, total_cost, total_cost_low, total_cost_high,
    availability as expected, availability_low, availability_high, final_availability,
    repair_cost_low, repair_cost_high, purchase_cost_low, purchase_cost_high, borrow_cost_low, borrow_cost_high
from lines
order by place, from_date
