-- One row per item and site that an input names together.
select item, site from logged_pairs
union
select item, site from input_item_sites
union
select item, site from input_networks
union
select item, site from input_open_orders
union
select item, site from input_cycles
union
select item, site from book_purchase_orders
union
select item, to_site from book_transfers where received_date is null
union
select item, returned_site from book_repair_orders where returned_date is null
