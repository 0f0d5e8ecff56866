-- One row per site whose holes ground a fleet, with that fleet's site: itself, or the nearest above it.
with recursive homes as (
    select site, site as home from sites where fleet > 0
    union all
    select sites.site, home
    from homes
    join sites on sites.parent = homes.site
    where coalesce(fleet, 0) = 0 and kind <> 'vendor'
)

select site, home from homes
