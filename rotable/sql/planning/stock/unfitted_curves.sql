-- One row per pair among $pairs, for which P-METRIC found no curve.
select
    'no_gamma_curve' as kind,
    item,
    site,
    'No gamma curve meets both of its simulated points, so p-metric uses its simulated backorders.' as message
from pairs
where pair in (select unnest($pairs))
order by pair
