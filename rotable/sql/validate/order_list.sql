-- One row at most: the newest file of open orders. An empty file says that there are none, unless it is
-- the first that its path ever held and so only a header that waits to be filled.
select file_id
from listed_files
where input = 'open_orders' and not is_held
order by rows_read > 0 or version > 1 or path <> 'open_orders.csv' desc, file_id desc
limit 1
