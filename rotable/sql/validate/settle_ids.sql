-- One row per version of an id that has several: the newest counts.
with identified as (
    select rowid as place, *, hash(id, item, site) as key_hash
    from parsed_transactions
    where id is not null
),

fresh as (
    select key_hash
    from identified
    where not $is_whole and file_id in (select file_id from read_files where not is_settled)
),

-- Hashes only narrow the search; the columns themselves decide below.
contested as (
    select key_hash
    from identified
    where $is_whole or key_hash in (select key_hash from fresh)
    group by key_hash
    having count(*) > 1
),

verdicts as (
    select
        place,
        case
            when row_number() over newest_first = 1 then 'counts'
            when
                file_id = first(file_id) over newest_first
                and (date, code, quantity) is distinct from first((date, code, quantity)) over newest_first
                then 'overruled'
            else 'repeated'
        end as standing
    from identified
    semi join contested using (key_hash)
    window newest_first as (partition by id, item, site order by file_id desc, line desc)
)

update parsed_transactions
set standing = verdicts.standing
from verdicts
where parsed_transactions.rowid = verdicts.place and parsed_transactions.standing <> verdicts.standing
