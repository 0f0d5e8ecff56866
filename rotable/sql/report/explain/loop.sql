-- One row per site with a return leg, a wait for induction or scrap.
select
    site,
    return_days,
    return_days_source as return_source,
    induction_days,
    induction_days_source as wait_source,
    scrap_share,
    scrap_share_source as scrap_source,
    if(scrap_share > 0, purchase_days, null) as purchase_days,
    if(scrap_share > 0, purchase_days_source, null) as purchase_source
from parameters
where item = $item and return_days + induction_days + scrap_share > 0
order by site
