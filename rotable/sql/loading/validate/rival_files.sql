-- One row per pair of files in the inbox of which the newer overrules the other.
with winners as (
    select input, key, arg_max(content, (file_id, line)) as content, max(file_id) as winner
    from keyed_rows
    join listed_files using (file_id)
    where list_contains($files, file_id)
    group by input, key
)

select winner, file_id as loser
from keyed_rows
join listed_files using (file_id)
join winners using (input, key)
where list_contains($files, file_id) and file_id <> winner and keyed_rows.content <> winners.content
union
select (select max(file_id) from order_list) as winner, file_id as loser
from listed_files
anti join order_list using (file_id)
where input = 'open_orders' and list_contains($files, file_id) and list_contains($files, winner)
