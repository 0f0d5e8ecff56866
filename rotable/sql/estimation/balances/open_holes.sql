-- One row per pair and day on which holes opened that still stand.
select item, site, date, sum(quantity) as quantity
from holes
where replaced_date is null
group by all
