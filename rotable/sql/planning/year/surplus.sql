-- One row per item with units that can go, the most valuable first.
with falls as (
    select item_index, item, sum(quantity) as quantity, string_agg(site || ' ' || quantity, ', ' order by pair) as sites
    from shed_pairs
    join pairs using (pair)
    group by all
)

select * exclude (item_index)
from falls
join shed_items using (item_index)
order by value desc, item
