-- One row per item and site whose repairs the plan leaves out, best first.
select
    rank,
    item,
    description,
    site as for_site,
    quantity,
    cost,
    gain_days,
    case cause
        when 'budget' then 'The money ran out'
        when 'max_repairs' then 'The limit on repairs was reached'
        when 'pinned' then 'Pinned at fewer repairs'
        when 'excluded' then 'Excluded in the settings'
        when 'unpriced' then 'It has no repair cost'
        else cause
    end as cause
from unfunded
left join item_list using (item)
order by rank
