-- One row per item and site with demand; per item where so many rows would treble the workbook's size.
select
    item,
    if((select count(*) from material_flow) > 50000, 'all sites', site) as site,
    round(sum(columns(['removed', 'received', 'repaired', 'sent_up', 'scrapped', 'bought'])), 3)
from material_flow
group by 1, 2
order by 1, 2
