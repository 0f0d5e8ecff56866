-- One row per part.
select item, description, unit_cost, repair_cost, per_unit, scrap_share, purchase_days from items
