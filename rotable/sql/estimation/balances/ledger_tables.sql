-- One row per pair and day with good units moved or counted, and one for the opening, dated 0001-01-01.
-- `to_date` is set where a stretch of equal balances starts, and is 9999-12-31 on the last stretch.
create or replace table ledger (
    pair integer using compression bitpacking,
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
select pair, item, site, date, demand, receipts, on_hand, backorders
from ledger
join ledger_pairs using (pair)
where date >= coalesce(first_date, date '0001-01-02');

create or replace view closing_balances as
select pair, on_hand, backorders, on_hand - backorders as net, is_counted
from ledger
join ledger_pairs using (pair)
where to_date = date '9999-12-31'
