-- One row per transaction with an id. It is fresh if its file has not yet been compared with the others.
select
    hash(id, item, site) as key_hash,
    file_id >= (select min(file_id) from read_files where not is_settled) as is_fresh
from parsed_transactions
where id is not null
