-- One row per pair with records, and whether the ledger is behind them.
with counted as (
    select item, site, sum(hash(hash(date, on_hand, backorders))) as digest
    from stock_counts
    group by all
),

digests as (
    select item, site, coalesce(logged.digest, 0) + coalesce(counted.digest, 0) as digest
    from logged_pairs as logged
    full join counted using (item, site)
),

last_key as (
    select coalesce(max(ledger_key), 0) as last_key from ledger_pairs
)

select
    coalesce(ledger_key, last_key + row_number() over (order by ledger_key nulls first, item, site))::integer
        as ledger_key,
    item,
    site,
    digests.digest,
    digests.digest is distinct from ledger_pairs.digest as is_stale
from digests
left join ledger_pairs using (item, site)
cross join last_key
