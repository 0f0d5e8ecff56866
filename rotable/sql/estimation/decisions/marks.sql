-- One row per mark, with the line as the planner saw it: on the last list made before the mark.
-- Of two marks on one line of one list, the later counts.
with matched as (
    select
        marks.*,
        listed.* exclude (action_id),
        document is not null or action = 'quarantine' as is_about_one,
        coalesce(marks.date, listed_on, $as_of) as decided_on
    from input_decisions as marks
    left join earlier_actions as listed using (action_id)
    qualify row_number() over (
        partition by marks.action_id, marks.date
        order by finished_at <= loaded_at desc, listed_on <= marks.date desc, finished_at desc
    ) = 1
)

select *, row_number() over (partition by action_id order by decided_on desc, loaded_at desc, line desc) = 1 as is_last
from matched
where coalesce(listed_on <= $as_of, true)
qualify row_number() over (partition by action_id, listed_on order by loaded_at desc, decided_on desc, line desc) = 1
