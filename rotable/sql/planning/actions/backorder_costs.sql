-- One row per pair that the horizon plan has valued.
select pair, cost from backorder_costs
