-- One row per item, site and stretch of days with the same number of holes that ground an end item.
-- `unnamed` are those whose asset is not known.
with rules as (
    select item, floor(defer_days)::integer as defer_days from deferrals where isfinite(defer_days)
),

changes as (
    select
        item,
        site,
        unnest([date + defer_days, coalesce(replaced_date, $as_of + 1)]) as date,
        unnest([quantity, -quantity]) as change,
        asset is null as is_unnamed
    from holes
    join rules using (item)
    where date + defer_days < coalesce(replaced_date, $as_of + 1)
),

stretches as (
    select
        item,
        site,
        date as from_date,
        lead(date) over so_far - 1 as to_date,
        sum(sum(change)) over so_far as holes,
        sum(sum(if(is_unnamed, change, 0))) over so_far as unnamed
    from changes
    group by item, site, date
    window so_far as (partition by item, site order by date rows unbounded preceding)
)

select item, site, from_date, to_date, holes::bigint as holes, unnamed::bigint as unnamed from stretches where holes > 0
union all
select item, site, from_date, to_date, -net, -net
from balances
semi join rules using (item)
anti join holes using (item)
where net < 0
