-- One row per item and site, in the order in which they get room on the page: each item's neediest site,
-- then the others by what they lost. `weight` estimates the characters of all rows so far.
with stretches as (
    select item, site, count(*) as stretches from balances where to_date >= $first_date group by all
),

planned as (
    select item, site, sum(quantity)::bigint as repairs from repair_plan where recommended group by all
),

ranked as (
    select
        item_number,
        item,
        site,
        coalesce(repairs, 0) as repairs,
        $pair_characters + $stretch_characters * coalesce(stretches, 0) as characters,
        row_number() over (
            order by end_item_days_lost desc, repairs desc, backorder_days desc, stretches desc, item_number, site
        ) as need
    from parameters
    join report_items using (item)
    left join stretches using (item, site)
    left join planned using (item, site)
    left join item_downtime using (item, site)
),

placed as (
    select *, need in (select min(need) from ranked group by item_number) as is_first from ranked
)

select
    item_number,
    item,
    site,
    repairs,
    need,
    sum(characters) over (order by is_first desc, need)::bigint as weight
from placed
