-- One row per real demand, with its pair as numbered on the plan's date; -1 if it was not known then.
select demands."day", coalesce(pairs.pair, -1)::bigint as pair, demands.quantity
from demands
left join pairs on pairs.item = demands.item::varchar and pairs.site = demands.site::varchar
order by demands."day", demands.item, demands.site
