-- One line per order to chase.
insert into lines by name
select
    line_id('expedite', item, site, job) as action_id,
    'expedite' as action,
    item,
    site,
    serial::varchar as serial,
    document::varchar as document,
    vendor::varchar as vendor,
    quantity,
    $fee as cost,
    gain_days,
    spare_days,
    concat(
        'Chase ',
        order_in_words(
            case kind when 'order' then 'purchase order' when 'shipment' then 'shipment' else 'repair order' end,
            chosen.document::varchar,
            chosen.serial::varchar
        ),
        ' at ' || chosen.vendor::varchar,
        case
            when promised_days < 0 then ', which is ' || counted(-promised_days, 'day') || ' late'
            when is_overdue then ', which is overdue' || coalesce(' after ' || counted(days_open, 'day'), '')
            else ', which is likely on ' || ($as_of + days::integer)
        end,
        case
            when chance_now > 0.995 and chance >= 0.5 then ': a hole is waiting for it.'
            else format(
                ': it could come by {}, with {} of being needed then.',
                $as_of + ceil(chased_days)::integer, chance_in_words(chance)
            )
        end
    ) as words
from chosen
join pairs using (pair)
