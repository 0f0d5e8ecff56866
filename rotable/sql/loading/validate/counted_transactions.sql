-- One row per movement that counts, under the part number that the file gave.
select file_id, line, date, item, site, code, quantity, is_serviceable, document, other_site, is_arrival
from parsed_transactions
where status in ('counts', 'lookalike') and not is_outlier and code is not null
