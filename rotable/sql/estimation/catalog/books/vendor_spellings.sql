-- One row per way in which a vendor is written. Names that differ only in case or spacing are one vendor, which
-- takes the spelling of a site, or else the commonest. Sites that differ only so stay apart.
with written as (
    select vendor as spelling, false as is_site from input_repair_orders
    union all
    select vendor, false from input_purchase_orders
    union all
    select vendor, false from input_items
    union all
    select site, true from input_repair_orders
    union all
    select site, true from input_sites
),

counted as (
    select spelling, bool_or(is_site) as is_site, count(*) as uses from written where spelling is not null group by all
)

select
    spelling,
    if(is_site, spelling, first(spelling) over (
        partition by regexp_replace(lower(spelling), '[\s\pZ]', '', 'g') order by is_site desc, uses desc, spelling
    )) as vendor
from counted
