-- One row per version of an id that has several: the newest counts.
-- The hashes in repeated_ids only narrow the search; the columns themselves decide.
with identified as (
    select rowid as place, file_id, line, id, item, site, date, code, quantity
    from parsed_transactions
    where id is not null and hash(id, item, site) in (select key_hash from repeated_ids)
),

decided as (
    select
        place,
        case
            when row_number() over newest_first = 1 then 'counts'
            when
                file_id = first(file_id) over newest_first
                and (date, code, quantity) is distinct from first((date, code, quantity)) over newest_first
                then 'overruled'
            when date <> first(date) over newest_first and code is not null then 'redated'
            else 'repeated'
        end as status
    from identified
    window newest_first as (partition by id, item, site order by file_id desc, line desc)
)

update parsed_transactions
set status = decided.status
from decided
where parsed_transactions.rowid = decided.place and parsed_transactions.status <> decided.status
