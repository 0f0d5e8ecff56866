-- One row per move of stock between sites, most valuable first.
select item, description, from_site, to_site, quantity, value
from report_stock_changes
where from_site is not null and to_site is not null
order by value desc, item, from_site, to_site
