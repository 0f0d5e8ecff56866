-- One row: the money committed to units still to come, and the part of it that is overdue.
select
    round(sum(committed_cost order by committed_cost), 6) as committed,
    round(sum(committed_cost order by committed_cost) filter (is_overdue), 6) as overdue
from due_in
