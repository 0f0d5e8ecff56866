-- One row per rejected line that nothing has since corrected or repeated.
with listed as (
    select parsed_rejects.*, input, is_held
    from parsed_rejects
    join listed_files using (file_id)
),

later_ids as (
    select id, item, site, file_id
    from parsed_transactions
    where id in (select id from listed where input = 'transactions')
),

corrected as (
    select listed.file_id, line
    from listed
    join later_ids on listed.id = later_ids.id
    where
        input = 'transactions'
        and later_ids.file_id > listed.file_id
        and coalesce(listed.item = later_ids.item, true)
        and coalesce(listed.site = later_ids.site, true)
    union
    select listed.file_id, line
    from listed
    join sound_keys using (input, id)
    where sound_keys.file_id > listed.file_id
    union
    select file_id, line
    from listed
    where input = 'open_orders' and file_id < (select min(file_id) from order_list)
    union
    select file_id, line from listed semi join corrected_files using (file_id) where is_late
),

numbered as (
    select
        *,
        if(input = 'transactions', coalesce(id || chr(31) || item || chr(31) || site, raw), raw) as identity,
        row_number() over (partition by file_id, identity order by line) as occurrence
    from listed
    anti join corrected using (file_id, line)
)

select file_id, line, reason, raw
from numbered
qualify file_id = max(file_id) over (partition by input, is_held, identity, occurrence)
