-- One row: a digest of a query's first lines, which is the same in whatever order they came.
select sha256(concat_ws(' ', count(*), sum(md5_number_lower(text)))) as digest
from result_lines
where line <= $line_count
