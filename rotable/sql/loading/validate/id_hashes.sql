-- One row per transaction with an id, from a file on.
select hash(id, item, site) as key_hash, file_id
from parsed_transactions
where id is not null and file_id >= $first_file
