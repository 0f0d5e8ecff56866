-- One row per headline that the what-if worked out again.
select after.name, after.site, before.value as published, after.value as scenario, scenario - published as change
from headlines as after
left join published.main.headlines as before
    on before.name = after.name and before.site is not distinct from after.site
order by after.site nulls first, after.rowid
