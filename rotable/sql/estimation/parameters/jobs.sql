-- One row per leg, pair and document; steps without a usable document have a row for each day.
-- A job is paired if its document shows both its start and an end. One that was keyed out of order has
-- ended too, but is not timed. Reversals are netted.
with steps as (
    select
        leg,
        pair,
        if(reused.document is null, document, null) as document,
        date,
        step,
        quantity::double as quantity,  -- exact here, and far cheaper to sum than integers, which widen
        is_lateral,
        other_index
    from job_steps
    left join reused_documents as reused using (leg, pair, document)
),

summed as (
    select
        leg,
        pair,
        document,
        sum(if(step = 'start', quantity, 0))::bigint as started,
        sum(if(step = 'issue', quantity, 0))::bigint as issued,
        sum(if(step = 'induct', quantity, 0))::bigint as inducted,
        sum(if(step = 'finish', quantity, 0))::bigint as finished,
        sum(if(step = 'divert', quantity, 0))::bigint as diverted,
        sum(if(step = 'scrap', quantity, 0))::bigint as scrapped,
        min(if(step in ('start', 'issue'), date, null)) as first_start,
        max(if(step in ('start', 'issue') and quantity > 0, date, null)) as last_start,
        min(if(step = 'induct', date, null)) as first_induct,
        max(if(step = 'induct' and quantity > 0, date, null)) as last_induct,
        max(if(step = 'finish' and quantity != 0, date, null)) as last_finish,
        max(if(step in ('divert', 'scrap'), date, null)) as last_divert,
        sum(if(step = 'finish', quantity * ($as_of - date), 0))::bigint as finish_ages,
        bool_or(quantity < 0) as has_reversal,
        bool_or(is_lateral) as is_lateral,
        min(other_index) as other_index
    from steps
    group by leg, pair, document, if(document is null, date, null)
),

read as (
    select
        leg,
        pair,
        document,
        is_lateral,
        other_index,
        finished,
        scrapped,
        document is not null and inducted > 0 as is_inducted,
        inducted > started + issued as is_mostly_inducted,
        if(is_inducted, last_induct, coalesce(first_start, first_induct)) as start_date,
        if(is_inducted and first_start <= last_induct, last_induct - first_start, null) as waited_days,
        case
            when document is null then started + issued + inducted
            when is_inducted then inducted
            -- An issue on a backorder's document fills it.
            else greatest(started, issued)
        end as opened,
        -- What was given up before its induction ended the removal, not the repair.
        if(is_inducted and (last_divert <= last_induct or diverted <= greatest(started, issued) - inducted), 0, diverted)
            as given_up,
        case
            when finished = 0 then last_divert
            when has_reversal or document is null then last_finish
            else $as_of - round(finish_ages / finished)::integer
        end as end_date,
        opened > 1 and if(is_inducted, first_induct < last_induct, first_start < last_start and started * issued = 0)
            as is_reused
    from summed
),

ended as (
    select
        * replace (document is not null and is_reused as is_reused),
        least(scrapped, greatest(if(leg = 'vendor' and document is null, scrapped, opened - finished) - given_up, 0))
            as scrapped_in_repair,
        given_up + scrapped_in_repair as diverted,
        coalesce(document is not null and opened > 0 and finished + diverted > 0, false) as is_paired
    from read
)

select
    leg,
    pair,
    document is not null as has_document,
    -- Only a job that does not add up is ever named.
    if(opened != finished + diverted or not is_paired or is_reused, document, null) as document,
    start_date,
    if(is_paired, greatest(start_date, end_date), end_date) as end_date,
    waited_days,
    other_index,
    opened,
    finished,
    diverted,
    scrapped_in_repair,
    is_lateral,
    is_inducted or is_mostly_inducted as is_inducted,
    is_reused,
    is_paired,
    is_paired and ended.end_date >= start_date as is_timed
from ended
