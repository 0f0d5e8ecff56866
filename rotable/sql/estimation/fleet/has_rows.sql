-- One row: which of the queries here can have rows, and whether orders are listed.
-- On a small fleet, it is the planning of a query that takes the time.
select
    exists (from open_holes) as open_holes,
    exists (from failure_shares) as sub_parts,
    exists (from laws) as laws,
    exists (from planned_hours) as hours,
    exists (from input_fleets where from_date > $as_of) as later_counts,
    exists (from input_fleets where from_date > $as_of) as carried,
    exists (from input_program) as later_hours,
    exists (from input_open_orders) or exists (from due_in where kind = 'order') as order_list
