-- One row per site without repair_servers that repairs much: two signs that its shop is limited after all.
-- With unlimited servers a job's time is independent of the jobs that it finds there, and their number
-- has no ceiling.
with loads as (
    select site_index, date, jobs, max(jobs) over (partition by site_index) as most_jobs from shop_days
),

finished as (
    select site_index, start_date, (end_date - start_date) / repair_days as relative_time
    from jobs
    join pairs using (pair)
    join parameters using (item, site)
    join site_logs using (site, site_index)
    where leg = if(repairs_unannounced, 'bench', 'shop')
        and is_paired and finished > 0 and repair_days > 0 and start_date > $fit_start
),

slowed as (
    select
        finished.site_index,
        count(*) as samples,
        round(corr(relative_time, jobs), 9) as correlation,
        round(regr_slope(relative_time, jobs) * (avg(jobs) - min(jobs)) / avg(relative_time), 9) as wait_share
    from finished
    join loads on loads.site_index = finished.site_index and loads.date = finished.start_date - 1
    group by all
),

ceilings as (
    select site_index, any_value(most_jobs) as most_jobs, avg((jobs = most_jobs)::integer) as share_full
    from loads
    group by all
),

waiting as (
    select site, sum(carcasses) as carcasses from positions group by site
)

select
    site,
    site_index,
    samples::double as samples,
    correlation,
    wait_share,
    most_jobs,
    share_full,
    coalesce(carcasses, 0)::double as carcasses
from slowed
join ceilings using (site_index)
join sites using (site_index)
join waiting using (site)
where repair_servers is null and samples >= $fewest
order by site_index
