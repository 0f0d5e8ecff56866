-- The ledger lasts from night to night, so that only pairs whose records changed are worked out again.
-- A pair keeps its `ledger_key` for as long as these tables last.
create table if not exists ledger_pairs (ledger_key integer, item varchar, site varchar, digest hugeint);

-- One row per pair and day with good units moved or counted, and one for the opening, dated 0001-01-01.
-- `to_date` is set where a stretch of equal balances starts, and is 9999-12-31 on the last stretch.
create table if not exists ledger (
    ledger_key integer using compression rle,
    date date using compression bitpacking,
    to_date date using compression bitpacking,
    on_hand bigint using compression bitpacking,
    backorders bigint using compression bitpacking,
    demand bigint using compression bitpacking,
    receipts bigint using compression bitpacking,
    on_hand_drift bigint using compression rle,
    backorder_drift bigint using compression rle
);

create or replace view daily_moves as
select item, site, date, demand, receipts, on_hand, backorders
from ledger
join ledger_pairs using (ledger_key)
left join logged_pairs using (item, site)
where date >= coalesce(first_date, date '0001-01-02');

create or replace view closing_balances as
select item, site, on_hand, backorders, on_hand - backorders as net
from ledger
join ledger_pairs using (ledger_key)
where to_date = date '9999-12-31'
