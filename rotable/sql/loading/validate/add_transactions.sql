-- One row per movement of a batch. Each counts until the files are compared.
insert into parsed_transactions
select
    $file_id as file_id,
    line,
    date,
    item,
    site,
    code,
    quantity,
    condition is distinct from 'unserviceable' and code is distinct from 'induct' as is_serviceable,
    document,
    other_site,
    id,
    -- DuckDB's own hash is the same for many serial numbers that differ in their 8th and 16th digits.
    if(id is null and details <> '', md5_number_lower(details), 0) as details,
    is_arrival,
    'counts' as status,
    false as is_outlier
from new_rows
