-- One row per base: a site of our own that has a fleet, or no site below it.
select site
from sites
where kind <> 'vendor'
    and (
        site in (select site from fleet_types where count > 0)
        or site not in (select parent from sites where parent is not null and kind <> 'vendor')
    )
