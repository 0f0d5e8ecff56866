-- One row per vendor that has repair orders. One that is also a site of ours, by its row in `sites` or by its
-- records, is that site's shop and no vendor.
with named as materialized (
    select distinct vendor as site from book_repair_orders where vendor <> site
),

own_sites as (
    select site from input_sites
    union all
    select site from input_fleets
    union all
    select site from input_transactions semi join named using (site)
    union all
    select site from input_snapshots semi join named using (site)
    union all
    select site from input_removals semi join named using (site)
    union all
    select site from input_repair_orders semi join named using (site)
)

select site from named anti join own_sites using (site)
union
select site from named semi join (from input_sites where kind = 'vendor') using (site)
