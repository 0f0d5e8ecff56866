-- The table of lines, and the words and names that all kinds share.
-- Where a line `takes` good or failed units from the shelf at `taken_at`, its reason is `words`, those units with
-- their serials, and `more_words`. `spare_days` is how long it could be put off.
create or replace temp table lines (
    action_id varchar, action varchar, item varchar, site varchar, from_site varchar, serial varchar,
    document varchar, vendor varchar, quantity bigint, cost double, saving double, gain_days double,
    spare_days double, words varchar, more_words varchar, takes varchar, taken_at varchar
);

create or replace temp table replacements (
    item varchar, site varchar, quantity bigint, cost double, gain_days double, why varchar
);

create or replace temp table last_list (action_id varchar);

create or replace temp table marked as select action_id, decision from decisions where is_in_force;

-- One line's name. `which` tells apart the lines of one action, item and site.
create or replace temp macro line_id(action, item, site, which) as
    concat(action, '-', left(md5(concat(item, chr(31), site, chr(31), which)), 12));

create or replace temp macro counted(number, noun) as
    format('{:,} {}{}', number::bigint, noun, if(number = 1, '', 's'));

create or replace temp macro money(amount) as format('{:,.0f}', amount::double);

create or replace temp macro chance_in_words(chance) as
    case
        when chance < 0.005 then 'a chance of under 1%'
        when chance > 0.995 then 'a chance of over 99%'
        else format('a chance of {:.0f}%', 100 * chance)
    end;

create or replace temp macro shelf_in_words(net) as
    case when net < 0 then format('is {:,} short', -net) when net = 0 then 'has no spare' else format('has {:,}', net) end;

create or replace temp macro order_in_words(noun, document, serial) as
    concat(if(document is null, 'the ' || noun, noun || ' ' || document), ' (serial ' || serial || ')')
