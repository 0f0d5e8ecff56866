-- One row per open job, in order.
select leg, pair, quantity, is_inducted, is_from_count, age_days, unconfirmed_days
from open_jobs
order by job
