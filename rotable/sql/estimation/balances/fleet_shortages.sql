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
        sum(fleet * per_unit) over (partition by epochs.site, item, from_date) as installed,
        sum(fleet * per_unit) over (partition by epochs.site, item, from_date order by epochs.end_item)
            as installed_so_far
    from fleet_epochs as epochs
    join fleet_needs as needs on needs.site = epochs.site and needs.end_item is not distinct from epochs.end_item
),

shares as (
    select
        site,
        end_item,
        item,
        fleet,
        per_unit,
        greatest(short.from_date, slots.from_date) as from_date,
        least(short.to_date, slots.to_date) as to_date,
        least(short.holes / installed, 1) as empty_share,
        least(unnamed / installed, 1) as unnamed_share,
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
    least(ceil(holes / per_unit), fleet)::bigint as down,
    -- Of the holes whose asset is not known. Scaled to an integer, so that running sums cancel exactly.
    (greatest(per_unit * ln(greatest(1 - unnamed_share, 1e-300)), -50) * 1e12)::bigint as scaled_log_share_up
from shares
