-- One row per job that would count, but for its date or quantity. A job may well be far older than the
-- others. Only a removal that was over that early is refused, as it would start the history.
select file_id, line, date
from parsed_jobs, plausible_dates
where not (is_ignored or is_replaced) and (date > last_date or (input = 'removals' and end_date < first_date))
union
select file_id, line, date from parsed_jobs semi join unusual_quantities using (file_id, line)
