-- One finding per limited shop that keeps up, but only just. The stock stage reports those that do not.
select
    'shop_load' as kind,
    site,
    format(
        'The shop is {:.0f}% busy, so a repair waits {:.1f} days for a server, which plain METRIC would miss. '
        'The stock plans allow for it{}.',
        100 * utilization,
        wait_days,
        if(is_exact, '', ' by an approximation; the stock model `simulated` checks that')
    ) as message
from repair_shops
where utilization >= $busy and wait_days is not null
order by site
