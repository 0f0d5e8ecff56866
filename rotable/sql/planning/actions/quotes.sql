-- One line per quote to hold, to refuse, or to approve against appearances; and the purchases for those refused.
create or replace temp table weighed as
select
    chosen.* replace (document::varchar as document, serial::varchar as serial, vendor::varchar as vendor),
    item,
    site,
    order_in_words('repair order', chosen.document::varchar, chosen.serial::varchar) as named,
    coalesce(' in ' || counted(round(purchase_days::double), 'day'), '') as lead_time
from chosen
join pairs using (pair);

insert into lines by name
select
    line_id(action, item, site, job) as action_id,
    action,
    item,
    site,
    serial,
    document,
    vendor,
    quantity,
    if(action = 'repair', quote, 0) as cost,
    if(action = 'repair', null, quote) as saving,
    if(action = 'repair', unit_gain_days * quantity, 0) as gain_days,
    0 as spare_days,
    case
        when action = 'hold' then format(
            'Hold {} and its quote of {}: with {} on hand or due in, it has {} of being needed.',
            named, money(quote), counted(others, 'other unit'), chance_in_words(chance)
        )
        when action = 'scrap' then format(
            'Refuse the quote of {} on {} and scrap it: new costs {}{}, or {} with the wait.',
            money(quote), named, money(price * quantity), lead_time, money(buying_cost * quantity)
        )
        when quote > price * quantity then format(
            'Approve the quote of {} on {}: new costs only {}{}, but {} with the wait.',
            money(quote), named, money(price * quantity), lead_time, money(buying_cost * quantity)
        )
        else format(
            'Release {} from its hold, at the quote of {}: it now has {} of being needed.',
            named, money(quote), chance_in_words(chance)
        )
    end as words
from weighed;

insert into replacements
select item, site, quantity, price * quantity, unit_gain_days * quantity, 'to replace the scrap on ' || named
from weighed
where action = 'scrap'
