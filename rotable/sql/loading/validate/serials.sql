-- One row per unit that a stock list names by its serial.
select date, coalesce(new_item, item) as item, site, serial, on_hand > 0 as is_serviceable, file, line
from counted_snapshots
join listed_files using (file_id)
left join newest_numbers on item = old_item
where serial is not null
    and date between (select first_date from plausible_dates) and (select last_date from plausible_dates)
