-- One row per item, site and level of net stock in the fit window.
select item, site, net, days, days / ($as_of - $first_date + 1) as probability
from window_levels
