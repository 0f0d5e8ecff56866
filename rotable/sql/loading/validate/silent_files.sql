-- One finding per site whose transactions stop while the log goes on, for much longer than ever before.
with site_days as (
    select site, date, max(file_id) as file_id
    from file_counts
    where input = 'transactions' and date <= coalesce($as_of::date, date)
    group by site, date
),

gaps as (
    select *, date - lag(date) over (partition by site order by date) as gap_days from site_days
),

sites_seen as (
    select
        site,
        count(*) as day_count,
        max(gap_days) as longest_gap_days,
        max(date) as last_date,
        arg_max(file_id, date) as file_id,
        coalesce($as_of::date, max(last_date) over ()) - last_date as silent_days
    from gaps
    group by site
)

select
    'stopped_file' as kind,
    site,
    format(
        'The transactions of {} end on {}, in {}: {} days of silence, where the longest before was {}. '
        || 'Has a file stopped arriving?',
        site, last_date, file, silent_days, longest_gap_days
    ) as message
from sites_seen
join listed_files using (file_id)
where day_count >= 5 and silent_days > greatest(7, 3 * longest_gap_days)
order by site
