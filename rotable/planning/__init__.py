"""Internal. From the `Fleet` to plans, forecasts, what-ifs and backtests."""
