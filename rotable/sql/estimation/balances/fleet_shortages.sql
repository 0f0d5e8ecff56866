-- One row per type of end item, part and stretch of days with holes that ground.
-- Types that share a part take its holes in proportion to their installed units, rounded to keep the total.
with slots as (
    select
        epochs.site,
        epochs.end_item,
        epochs.from_date,
        epochs.to_date,
        epochs."count" as fleet,
        needs.item,
        needs.per_unit,
        per_unit - least(needed, per_unit) as tolerated,
        sum(fleet * per_unit) over (partition by epochs.site, item, from_date) as installed,
        sum(fleet * per_unit) over (partition by epochs.site, item, from_date order by epochs.end_item)
            as installed_so_far
    from fleet_epochs as epochs
    join fleet_needs as needs on needs.site = epochs.site and needs.end_item is not distinct from epochs.end_item
    left join input_structure on parent = epochs.end_item and child = needs.item
),

shares as (
    select
        site,
        end_item,
        item,
        fleet,
        per_unit,
        tolerated,
        item in (from fixed_items) as is_fixed,
        installed::bigint as positions,
        least(unnamed, installed)::bigint as placed,
        greatest(short.from_date, slots.from_date) as from_date,
        least(short.to_date, slots.to_date) as to_date,
        least(short.holes / installed, 1) as empty_share,
        round(empty_share * installed_so_far) - round(empty_share * (installed_so_far - fleet * per_unit)) as holes
    from fleet_holes as short
    join slots using (item, site)
    where short.from_date <= slots.to_date and short.to_date >= slots.from_date
)

select
    site,
    end_item,
    item,
    fleet,
    from_date,
    to_date,
    if(holes > fleet * tolerated, least(ceil((holes - fleet * tolerated) / (per_unit - tolerated)), fleet), 0)::bigint
        as down,
    is_fixed,
    -- Of the holes whose asset is not known. Scaled to an integer, so that running sums cancel exactly.
    (greatest(case
        when placed <= tolerated or tolerated = per_unit then 0
        when tolerated = 0 and not is_fixed then per_unit * ln(greatest(1 - placed / positions, 1e-300))
        -- The holes in one end item are hypergeometric.
        else ln(greatest(list_sum([
            exp(
                lgamma(per_unit + 1) - lgamma(own + 1) - lgamma(per_unit - own + 1)
                + lgamma(placed + 1) - lgamma(placed - own + 1)
                + lgamma(positions - placed + 1) - lgamma(positions - placed - per_unit + own + 1)
                + lgamma(positions - per_unit + 1) - lgamma(positions + 1)
            )
            for own in range(greatest(placed + per_unit - positions, 0), tolerated + 1)
        ]), 1e-300))
    end, -50) * 1e12)::bigint as scaled_log_share_up
from shares
where fleet > 0
