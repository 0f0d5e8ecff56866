-- One row per site that repairs and day of the fit window: the jobs in its shop at the day's end, counted
-- back from those that are open now and not overdue.
with shops as (
    select site, site_index, first_date, if(repairs_unannounced, 'bench', 'shop') as leg
    from site_logs
    join sites using (site, site_index)
    where logs_turn_ins and (repair_servers is not null or not $limited_only)
),

shop_jobs as not materialized (
    select site_index, jobs.* from jobs join pairs using (pair) join shops using (site_index, leg)
),

changes as (
    select site_index, date, sum(opened) as opened, sum(ended) as ended, sum(diverted) as diverted
    from (
        select site_index, start_date as date, opened, 0 as ended, 0 as diverted from shop_jobs
        union all
        select site_index, end_date, 0, finished, diverted from shop_jobs
    )
    where date >= $fit_start
    group by all
),

open_now as (
    select site_index, sum(quantity) as open_now
    from open_jobs
    join outlook using (job)
    join pairs using (pair)
    join shops using (site_index, leg)
    where not is_overdue
    group by all
),

days as (
    select site_index, unnest(generate_series(greatest(first_date, $fit_start), $as_of, interval 1 day))::date as date
    from shops
)

select
    site_index,
    date,
    greatest(
        coalesce(open_now, 0) - coalesce(
            sum(opened - ended - diverted) over (
                partition by site_index order by date desc rows between unbounded preceding and 1 preceding
            ),
            0
        ),
        0
    )::double as jobs,
    coalesce(ended, 0)::double as ended
from days
left join changes using (site_index, date)
left join open_now using (site_index)
order by site_index, date
