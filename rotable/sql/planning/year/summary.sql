-- One row: the year's figures for the summary.
with bought as (
    select
        coalesce(sum(quantity), 0)::double as bought_units,
        coalesce(sum(quantity) filter (late_days > 0), 0)::double as late_units,
        coalesce(sum(quantity) filter (cost is null), 0)::double as unpriced_units
    from purchase_plan
),

shed as (
    select
        coalesce(sum(quantity), 0)::double as surplus_units,
        coalesce(sum(value order by item), 0) as surplus_value,
        sum(availability_lost order by item) as surplus_loss
    from surplus
)

select
    total_cost as year_cost, total_cost_low as low, total_cost_high as high, availability as year_availability,
    bought.*, shed.*
from year_totals, bought, shed
where funding = 'plan'
