-- One row per site that any input names, other than as a parent.
select site as name from named_pairs
union
select site from input_sites
union
select site from input_fleets
union
select site from input_program
union
select site from book_vendors
order by name
