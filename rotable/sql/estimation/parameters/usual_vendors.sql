-- One row per item with repair options that a vendor repairs most: by the fit window's log, or else by `items`.
with started as (
    select item, if(code = 'induct', null, other_site) as vendor, sum(quantity) as units
    from events
    semi join input_repair_options using (item)
    where date >= $fit_start
        and (
            code = 'induct'
            or (code = 'shipment' and not is_serviceable and other_site in (select site from sites where kind = 'vendor'))
        )
    group by all
    union all
    select item, spelt.vendor, 0
    from input_items
    semi join input_repair_options using (item)
    join vendor_spellings as spelt on spelling = input_items.vendor
)

select item, vendor
from started
qualify row_number() over (partition by item order by units desc, vendor nulls first) = 1 and vendor is not null
order by item
