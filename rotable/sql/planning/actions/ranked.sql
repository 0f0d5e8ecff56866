-- One row per line that no mark keeps away, best first. Lines take a shelf's serials in turn, oldest first.
-- A part that grounds nothing gains no end-item days, and its lines keep their order below the others.
with ranked as (
    select
        *,
        if(is_go, 0, greatest(gain_days, 0)) as end_item_days,
        $as_of + least(greatest(floor(spare_days), 1), $period_days)::integer as by_date,
        row_number() over (
            order by
                round(end_item_days, 6) desc, round(gain_days, 6) desc, action = 'hold', by_date,
                saving desc nulls first, action_id
        ) as rank
    from lines
    left join (select item, true as is_go from items semi join go_parts using (item_index)) using (item)
    anti join marked using (action_id)
),

free_serials as (
    select
        item, site as taken_at, state as takes, serial,
        row_number() over (partition by item, site, state order by date, serial) as turn
    from serial_places
    anti join rogue_places using (item, serial)
    anti join (
        select item, unnest(string_split(serials, ', ')) as serial from decisions where is_in_force and action <> 'hold'
    ) using (item, serial)
    where state in ('good', 'failed')
),

claims as (
    select
        action_id, item, taken_at, takes, quantity,
        sum(quantity) over (partition by item, taken_at, takes order by rank) as last_turn
    from ranked
    semi join free_serials using (item, taken_at, takes)
),

named as (
    select action_id, list(serial order by turn) as names
    from claims
    join free_serials using (item, taken_at, takes)
    where turn > last_turn - quantity and turn <= last_turn
    group by action_id
)

select
    action_id,
    rank,
    action,
    item,
    site,
    from_site,
    coalesce(serial, if(quantity = 1, names[1], null)) as serial,
    coalesce(serial, array_to_string(names, ', ')) as serials,
    document,
    vendor,
    quantity,
    cost,
    saving,
    end_item_days as gain_days,
    by_date,
    concat(
        words,
        counted(quantity, takes || ' unit'),
        ' (' || array_to_string(names[:5], ', ') || if(len(names) > 5 or len(names) < quantity, ' and others)', ')'),
        more_words
    ) as reason,
    action_id not in (from last_list) as is_new
from ranked
left join named using (action_id)
order by rank
