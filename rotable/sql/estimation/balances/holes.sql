-- One row per hole that stood overnight, or per batch of such holes. A removal gives its own dates. Any other
-- shortage is taken as filled oldest first, and is listed only for the items whose holes' ages matter.
with listed as (
    select item, site, asset, end_item, date, replaced_date, quantity
    from book_removals
    where replaced_date is null or replaced_date > date
),

short as (
    from balances
    where net < 0 and item in (
        select item from deferrals where defer_days > 0 and isfinite(defer_days)
        union select item from input_items where borrow_days is not null
        union select item from book_loans
        union select item from listed
    )
),

changes as (
    select item, site, unnest([from_date, to_date + 1]) as date, unnest([-net, net]) as change, 0 as logged from short
    union all
    select item, site, unnest([date, replaced_date]), unnest([-quantity, quantity]), 0
    from listed
    semi join short using (item, site)
    union all
    select item, site, date, 0, quantity
    from events
    semi join short using (item, site)
    where code = 'backorder' and is_serviceable and book is null
),

levels as (
    select
        item,
        site,
        date,
        sum(logged) as logged,
        greatest(sum(sum(change)) over (partition by item, site order by date rows unbounded preceding), 0) as level
    from changes
    where date <= $as_of
    group by item, site, date
),

-- A day on which one hole is filled and another opens leaves the level as it was.
openings as (
    select
        *,
        greatest(level - lag(level, 1, 0) over (partition by item, site order by date), least(logged, level), 0)
            as opened
    from levels
),

totals as (
    select *, sum(opened) over (partition by item, site order by date rows unbounded preceding) as ever_opened
    from openings
),

-- The holes in the order in which they opened: the first day by which so many had opened, or been filled.
numbered as (
    select item, site, number, min(opened_on) as opened_on, min(filled_on) as filled_on
    from (
        select item, site, ever_opened as number, date as opened_on, null as filled_on from totals
        union all
        select item, site, ever_opened - level, null, date from totals
    )
    where number > 0
    group by all
)

from listed
union all by name
select
    item,
    site,
    min(opened_on) over from_last as date,
    min(filled_on) over from_last as replaced_date,
    (number - lead(number, 1, 0) over from_last)::bigint as quantity
from numbered
window from_last as (partition by item, site order by number desc rows unbounded preceding)
