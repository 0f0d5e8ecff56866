-- One row per pair that the horizon plan has valued.
select pair, cost, coalesce(counted_share, 1) as counted_share from backorder_costs
