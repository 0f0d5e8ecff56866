-- One row per item and site with a movement or a count. `first_date` is null where a count is only implied.
-- A log may also move whole end items, which no model plans for. They are numbered after the pairs.
with listed as (
    select pair::integer as pair, item, site, first_date, is_counted is not null as is_counted
    from logged_pairs
    full join (select item, site, true as is_counted from stock_counts group by all) using (item, site)
    left join pairs using (item, site)
)

from listed where pair is not null
union all
select * replace (((select count(*) from pairs) + row_number() over (order by item, site))::integer as pair)
from listed
where pair is null
