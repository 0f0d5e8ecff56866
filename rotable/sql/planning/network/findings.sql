-- One row per item without a price, and per pair that the network plan cannot bring where it is asked to.
with pair_facts as (
    select published.*, fits.base_level, fits.top_level, outcomes.below_floor
    from network_outcomes as published
    join network_fits as fits using (item, site)
    join pairs using (item, site)
    join outcomes using (pair)
),

found as (
    select distinct
        'unplanned' as kind,
        item,
        null as site,
        'It has no repair cost, so no repairs are planned for it. Give repair_cost in items.' as message
    from pair_facts
    where status = 'unpriced'
    union all
    select
        'unreachable',
        item,
        site,
        format(
            'No number of repairs brings its net stock to {}: its network stops at {}. The network plan leaves it '
            || 'out of its objective and funds it at its rate of demand, money permitting: {} repair(s) in {} days.',
            level, if(top_level < level, top_level, base_level), window_repairs, $window_days
        )
    from pair_facts
    where status = 'unreachable'
    union all
    -- The many idle items that need nothing are only counted, in the summary.
    select
        'uncalibrated',
        item,
        site,
        format(
            'It had no deliveries to calibrate its network on. The network plan leaves it out of its '
            || 'objective and funds it at its rate of demand, money permitting: {} repair(s) in {} days.',
            window_repairs, $window_days
        )
    from pair_facts
    where status = 'uncalibrated' and (base_level < level or window_repairs > 0)
    union all
    select
        'below_floor',
        item,
        site,
        'The network plan leaves its chance of no backorder under network.floor: ' || if(
            top_level < 0, 'its network never reaches a net stock of 0.', 'the budget does not stretch to it.'
        )
    from pair_facts
    where below_floor
)

select kind, item, site, message
from found
order by kind, item, site
