-- One row per movement of good units, correction by a document, count and opening, in the order of pair and day.
with counts as (
    select pair, date, on_hand, backorders from stock_counts join ledger_pairs using (item, site)
),

entries (pair, date, kind, quantity) as (
    select pair, date, code::entry_kind, quantity from events join ledger_pairs using (item, site) where is_serviceable
    union all
    select pair, date, unnest(['released', 'returned']::entry_kind[]), unnest([released, returned]) from document_moves
    union all
    select pair, date, 'on_hand_count'::entry_kind, on_hand from counts where on_hand is not null
    union all
    select pair, date, 'backorder_count'::entry_kind, backorders from counts where backorders is not null
    union all
    select pair, date '0001-01-01', 'opening'::entry_kind, 0 from ledger_pairs
)

select pair, date, enum_code(kind) as kind, quantity
from entries
order by pair, date
