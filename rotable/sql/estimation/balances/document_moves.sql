-- One row per pair and day on which a document changes what a code means: an issue that fills a
-- backorder is a release, and cancelling an issue that was never a backorder puts its units back.
with demands as not materialized (
    from events where is_serviceable and document is not null and code in ('issue', 'backorder', 'release', 'cancel')
),

-- Documents alone are compared first, as that is cheap and most logs have no such one.
mixed as materialized (
    select document from demands where code = 'issue'
    intersect
    select document from demands where code in ('backorder', 'cancel')
),

relevant as (
    select pair, date, code, quantity, document
    from demands
    semi join mixed using (document)
    join ledger_pairs using (item, site)
),

documents as (
    select pair, document, min(date) filter (code = 'backorder') as opened_on
    from relevant
    where code in ('backorder', 'cancel')
    group by all
),

document_days as (
    select
        pair,
        document,
        opened_on is not null as has_backorder,
        date,
        sum(if(code = 'issue', quantity, 0))::bigint as issued,
        sum(if(code = 'cancel', quantity, 0))::bigint as cancelled,
        sum(if(code = 'backorder', quantity, -quantity))::bigint as open_change
    from relevant
    join documents using (pair, document)
    -- What went before a document's first backorder cannot have filled it.
    where opened_on is null or date >= opened_on
    group by all
),

running as (
    select
        pair,
        document,
        has_backorder,
        date,
        issued,
        sum(open_change) over document_so_far as still_open,
        greatest(0, least(sum(issued) over document_so_far, sum(cancelled) over document_so_far)) as returned_so_far
    from document_days
    semi join (from document_days where issued <> 0) using (pair, document)
    window document_so_far as (partition by pair, document order by date rows unbounded preceding)
),

-- Units beyond what the document had open are plain issues.
daily as (
    select
        pair,
        date,
        has_backorder,
        issued,
        greatest(0, least(0, min(still_open) over earlier_days) - still_open) as beyond_open,
        returned_so_far - coalesce(lag(returned_so_far) over earlier_days, 0) as returned
    from running
    window earlier_days as (
        partition by pair, document order by date rows between unbounded preceding and 1 preceding
    )
)

select
    pair,
    date,
    sum(if(has_backorder, issued - least(beyond_open, greatest(issued, 0)), 0))::bigint as released,
    sum(if(has_backorder, 0, returned))::bigint as returned
from daily
group by all
