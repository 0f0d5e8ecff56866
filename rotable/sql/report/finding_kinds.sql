-- One row per kind of finding, commonest first.
select
    replace(kind, '_', ' ') as kind,
    count(*) as findings,
    nullif(count(distinct item), 0) as items,
    min(concat_ws(': ', nullif(concat_ws(' at ', item, site), ''), message)) as example
from findings
group by all
order by findings desc, kind
