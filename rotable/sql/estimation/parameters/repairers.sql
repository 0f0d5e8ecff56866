-- One row per pair that a vendor works for and repairer of its units, its own shop included. A pair without a
-- log follows its item, and an item without one its `vendor`. A vendor that is a parent has pairs of its own.
with legs as (
    select
        pair,
        leg,
        if(leg = 'vendor', other_index, null) as vendor_index,
        sum(if(leg = 'vendor', opened, finished))::double as units,
        sum(if(is_paired, finished * (end_date - start_date), 0))::double as days,
        sum(if(is_paired, finished, 0))::double as timed
    from jobs
    where exists (from sites where kind = 'vendor')
        and leg in ('vendor', 'shop', 'bench') and coalesce(end_date, start_date) >= $lookback_start
    group by all
),

logged as (
    select item, pairs.site, coalesce(vendors.site, pairs.site) as vendor, units, days, timed
    from legs
    join pairs using (pair)
    join sites using (site)
    left join sites as vendors on vendors.site_index = vendor_index
    where units > 0 and (vendors.site = sites.parent) is not true and (leg <> 'vendor' or vendors.site is not null)
    -- The legs of an own shop are two timings of the same jobs.
    qualify row_number() over (partition by pair, vendor_index order by units desc, leg) = 1
),

timed as (
    select
        item, site, vendor, units,
        coalesce(
            days / nullif(timed, 0),
            sum(days) over (partition by vendor) / nullif(sum(timed) over (partition by vendor), 0),
            sum(days) over () / nullif(sum(timed) over (), 0),
            1
        ) as mean_days
    from logged
),

unlogged as (
    select item, site from pairs join sites using (site) anti join timed using (item, site)
    where parent_pair < 0 and kind <> 'vendor'
),

parts as (
    select item, site, vendor, units, units * mean_days as days from timed
    union all
    select item, unlogged.site, if(vendor = timed.site, unlogged.site, vendor), 0, sum(units * mean_days)
    from unlogged
    join timed using (item)
    join sites on sites.site = timed.site and sites.parent is null
    group by all
    union all
    select item, site, spelt.vendor, 0, 1
    from unlogged
    join input_items using (item)
    join vendor_spellings as spelt on spelling = input_items.vendor
    anti join timed using (item)
)

select item, site, vendor, units, (days + 1e-9) / sum(days + 1e-9) over (partition by item, site) as time_share
from parts
qualify bool_or(vendor <> site) over (partition by item)
order by all
