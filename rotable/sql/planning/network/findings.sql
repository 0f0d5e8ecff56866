-- One row per item without a price, and per pair that the network plan cannot bring where it is asked to.
with found as (
    select distinct
        'unplanned' as kind,
        item,
        null as site,
        'It has no repair cost, so no repairs are planned for it. Give repair_cost in items.' as message
    from outcomes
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
    from outcomes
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
    from outcomes
    where status = 'uncalibrated' and (base_level < level or window_repairs > 0)
    union all
    select
        'below_floor',
        item,
        site,
        'The network plan leaves its chance of no backorder under network.floor: ' || if(
            top_level < 0, 'its network never reaches a net stock of 0.', 'the budget does not stretch to it.'
        )
    from outcomes
    where below_floor
)

select kind, item, site, message
from found
order by kind, item, site
