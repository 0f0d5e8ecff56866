-- One row per stored file whose presence changed. Only the newest version of a path can be in the inbox.
with wanted as (
    select
        file_id,
        version = max(version) over (partition by path)
        and path in (select unnest($paths::varchar[])) as is_in_inbox
    from store.files
)

update store.files
set is_in_inbox = wanted.is_in_inbox
from wanted
where files.file_id = wanted.file_id and files.is_in_inbox <> wanted.is_in_inbox
