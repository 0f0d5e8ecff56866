-- At most one row: the site with the most units on backorder. A depot's are its bases' orders, and count there.
select site, sum(-net)::bigint as short
from positions
where net < 0 and site not in (select parent from site_list where parent is not null)
group by site
order by short desc, site
limit 1
