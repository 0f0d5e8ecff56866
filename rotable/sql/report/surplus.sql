-- One row per item with units that can go, most valuable first.
select item, description, quantity, sites, carcasses as unrepaired, value, holding_cost, years_of_supply, availability_lost
from surplus
left join item_list using (item)
order by value desc, item
