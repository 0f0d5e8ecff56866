-- One row per site with a programme and with demand in the fit window.
select distinct site_index
from daily_moves
semi join input_program using (site)
join sites using (site)
where demand > 0 and date >= $fit_start
