-- One row per item, site and way in which its units do not add up; one for the site if it has too many to read.
-- Early in a log, jobs end that began before it.
with documented as not materialized (
    select jobs.*, site_index
    from jobs
    join pairs using (pair)
    where has_document and leg in ('shop', 'vendor', 'ship', 'carcass') and finished > 0
),

linked as (
    select leg, site_index, max(if(is_timed, end_date - start_date, 0)) as longest_days
    from documented
    group by all
    having avg(is_paired::integer) >= 0.8
),

extra as (
    select pair, leg, sum(finished - opened) as units, min(document) as document
    from documented
    join linked using (leg, site_index)
    join site_logs using (site_index)
    -- A good unit that nobody sent may have been bought.
    where finished > opened and not (leg = 'shop' and repairs_unannounced)
        and (is_paired or leg in ('shop', 'carcass') and end_date > first_date + 2 * longest_days::integer)
    group by all
),

faults as (
    select
        pair,
        format(
            '{} more unit(s) {} than the log shows {}, as on document {}. A row may be missing or entered twice.',
            units,
            if(leg in ('shop', 'vendor'), 'came back from repair', 'arrived'),
            if(leg in ('shop', 'vendor'), 'going in', 'being sent'),
            document
        ) as message
    from extra
    union all
    select
        pair,
        format(
            '{} more failed unit(s) left than the snapshot of {} and the log since can supply. '
            'A turn-in or a receipt may be missing.',
            unexplained, counted_on
        )
    from carcass_counts
    where unexplained > 0 and counted_on is not null
    union all
    select
        pair,
        format(
            'The snapshot of {} has {} {} failed unit(s) than the one before it and the log give. The snapshot holds.',
            counted_on, abs(drift), if(drift > 0, 'more', 'fewer')
        )
    from carcass_counts
    where drift != 0
),

placed as (
    select item, site, message, count(*) over (partition by site) > $max_per_site as is_crowded
    from faults
    join pairs using (pair)
)

select 'units_do_not_add_up' as kind, item, site, message from placed where not is_crowded
union all
select
    'units_do_not_add_up',
    null,
    site,
    format(
        'The units of {} items do not add up here, so the log may lack a kind of record. For {}: {}',
        count(distinct item), min(item), first(message order by item, message)
    )
from placed
where is_crowded
group by site
union all
select
    'units_do_not_add_up',
    item,
    null,
    format(
        'Its backorders and loans exceed all its known units by {}. The failed units behind them are in no record: '
        'give `unserviceable` and `in_repair` in snapshots.',
        -sum(owned)
    )
from positions
group by item
having sum(owned) < 0 and not bool_or(is_guessed)
order by all
