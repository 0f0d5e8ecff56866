-- One finding per row of `cycles` that names no part.
select
    'unused_input' as kind,
    item,
    site,
    'The stock model cyclic does not use its row in cycles: it is an end item. List its parts there.' as message
from input_cycles
anti join pairs using (item, site)
order by item, site
