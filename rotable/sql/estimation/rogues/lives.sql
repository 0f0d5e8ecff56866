-- One row per life: a unit's time on an end item, as far as the window shows it. A life whose start is not on
-- record runs from the serial's last removal, which overstates it; or, for its first, from the window's start.
with removals as materialized (
    select
        item, date, replaced_date, asset, scheduled, hours_since_install as hours,
        if(quantity = 1 and not regexp_full_match(lower(serial), $no_serial), serial, null) as serial,
        if(quantity = 1 and not regexp_full_match(lower(installed_serial), $no_serial), installed_serial, null)
            as installed_serial
    from book_removals
    where date >= $first_date
),

-- Two rows for a serial on one day are one removal.
offs as (
    select
        item, serial, date, min(asset) as asset, bool_or(scheduled) as scheduled, max(hours) as hours,
        lag(date) over (partition by item, serial order by date) as last_off,
        lead(date) over (partition by item, serial order by date) as next_off
    from removals
    where serial is not null
    group by item, serial, date
),

ons as (
    select item, installed_serial as serial, replaced_date as on_date, min(asset) as asset
    from removals
    where installed_serial is not null and replaced_date is not null
    group by all
),

ended as materialized (
    select
        offs.*,
        if(on_date < last_off, null, on_date) as on_date,
        coalesce(outcome = 'no_fault' and sent_date < coalesce(next_off, 'infinity'), false) as is_no_fault,
        coalesce(sent_date < coalesce(next_off, 'infinity') and outcome is not null, false) as is_judged
    from offs
    -- A unit that comes off and goes straight back on has not failed on the same day.
    asof left join ons on ons.item = offs.item and ons.serial = offs.serial and on_date < date
    asof left join (select item, serial, sent_date, max(outcome) as outcome from book_repair_orders group by all)
        as repairs on repairs.item = offs.item and repairs.serial = offs.serial and sent_date >= date
),

-- Hours make the lives on a busy end item comparable with those on an idle one.
pace as (
    select
        asset,
        sum(hours) filter (on_date is not null) / sum(date - on_date) as hours_a_day,
        count(on_date) as lives,
        sum(hours) filter (last_off is not null) / sum(date - last_off) as at_least,
        grouping(asset) = 1 as is_fleet
    from ended
    where hours > 0
    group by rollup (asset)
),

fleet_pace as (
    select max(coalesce(hours_a_day, at_least)) as fleet_hours from pace where is_fleet
),

lives as (
    select
        item, serial, asset, date as off_date, not scheduled as is_failure, is_no_fault, is_judged, hours,
        date - coalesce(on_date, last_off, $first_date - 1) as days,
        on_date - last_off as days_off,
        last_off is not null as is_repeat,
        coalesce(on_date, last_off) is not null as is_whole
    from ended
    union all by name
    select item, serial, asset, $as_of - on_date as days, true as is_whole
    from (from ons qualify on_date = max(on_date) over (partition by item, serial)) as ons
    where not exists (from offs where offs.item = ons.item and offs.serial = ons.serial and date > on_date)
    union all by name
    select item, serial, $as_of - date as days, true as is_whole
    from offs
    anti join ons using (item)
    where next_off is null
)

select
    lives.* replace (coalesce(is_failure, false) as is_failure),
    -- Where no fitting is on record, a serial may have lain on a shelf until shortly before its first removal.
    is_whole or hours is not null or item in (select item from ons) as is_evidence,
    -- In days at the fleet's usual pace.
    greatest(
        coalesce(
            if(hours > 0 and (is_whole or hours / fleet_hours < days), hours / fleet_hours, null),
            days * if(lives >= $enough_lives, hours_a_day / fleet_hours, 1)
        ),
        0.5
    ) as length
from lives
cross join fleet_pace
left join (from pace where not is_fleet) using (asset)
