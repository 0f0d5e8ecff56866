-- One row per row that was set aside.
select file, line, reason, raw
from rejects
order by file, version, line
