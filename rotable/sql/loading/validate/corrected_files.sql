-- One row per version of a file that was put right: the next version has as many rows.
select earlier.file_id
from listed_files as earlier
semi join listed_files as later
    on
        later.file = earlier.file
        and later.version = earlier.version + 1
        and later.rows_read = earlier.rows_read
        and not later.is_held
