-- One row per finding. The rarest kinds come first, so that thousands of one kind hide no other.
select replace(kind, '_', ' ') as kind, item, description, site, message
from findings
left join item_list using (item)
order by count(*) over (partition by findings.kind), kind, item nulls first, site nulls first, message
