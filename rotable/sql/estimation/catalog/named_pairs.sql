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
