-- One row per item and depot that is short of failed units to repair.
select
    pairs.item,
    pairs.site,
    wanted.carcasses,
    positions.carcasses_in_transit + if(sites.kind = 'vendor', 0, positions.carcasses_below) as carcasses_elsewhere,
    wanted.quantity,
    wanted.gain_days
from wanted
join pairs using (pair)
join positions using (item, site)
join sites using (site_index)
order by wanted.gain_days desc, pairs.pair
