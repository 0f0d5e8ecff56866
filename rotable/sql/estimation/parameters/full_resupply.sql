-- One row per pair whose shipping time was logged without the sender's records.
select item, site
from parameters
join site_logs using (site)
where ship_days_source in ('documents', 'counts', 'pooled') and not is_shipped_to
order by item, site
