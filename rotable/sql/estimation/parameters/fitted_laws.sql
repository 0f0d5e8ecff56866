-- One row per pair in `fitted_laws` that meets that kind of time and was given no law for it.
-- A demand that the user gave is Poisson unless they say otherwise, whatever other sites show.
select
    item,
    site,
    quantity,
    family,
    cv,
    case quantity when 'demand' then 365 / nullif(demand_per_year, 0) when 'repair' then repair_days else ship_days end
        as mean_days,
    round(samples)::bigint as samples,
    ks,
    p_value,
    quantiles,
    if(is_own, 'log', 'pooled') as source
from fitted_laws
join pairs using (pair)
join parameters using (item, site)
anti join laws using (item, site, quantity)
where case quantity
    when 'demand' then demand_per_year > 0 and variance_source in ('log', 'pooled')
    when 'repair' then is_own or local_repair_share > 0
    else is_own or local_repair_share < 1
end
order by pair
