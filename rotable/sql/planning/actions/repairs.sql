-- One line per item and site that repairs are for.
insert into lines by name
with last_vendors as (
    select item, arg_max(vendor, (sent_date, job)) as vendor from book_repair_orders group by item
)

select
    line_id('repair', own.item, own.site, null) as action_id,
    'repair' as action,
    own.item,
    own.site,
    top.site as from_site,
    coalesce(if(sites.kind = 'vendor', top.site, null), input_items.vendor, last_vendors.vendor) as vendor,
    quantity,
    cost,
    gain_days,
    spare_days,
    'Repair ' as words,
    concat(
        ' at ', coalesce(if(sites.kind = 'vendor', top.site, null), input_items.vendor, last_vendors.vendor, top.site),
        case
            when gain_days < 0.25 and own.item in (select item from surplus) then ', only if you keep the item''s surplus'
            when gain_days < 0.05 and position >= expected_demand then ', mainly as a reserve'
        end,
        coalesce(
            format(
                ': {} {}can count on {} for the {:,.1f} removals expected in the next {}.',
                own.site, if(net < 0, shelf_in_words(net) || ' and ', ''),
                if(position < 0.5, 'no spares', counted(position, 'spare')), expected_demand,
                counted(days_ahead::double, 'day')
            ),
            format(' for {}, as the repair plan says.', own.site)
        )
    ) as more_words,
    'failed' as takes,
    top.site as taken_at
from chosen
join pairs as own using (pair)
join pairs as top on top.pair = chosen.top
join sites on sites.site = top.site
left join input_items on input_items.item = own.item
left join last_vendors on last_vendors.item = own.item
