-- One row per movement that counts, under its item's newest number.
select date, coalesce(new_item, item) as item, site, code, quantity, is_serviceable, document, other_site
from counted_transactions
left join newest_numbers on item = old_item
