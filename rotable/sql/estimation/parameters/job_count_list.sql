-- One row per leg and pair with unpaired steps, in order.
select
    leg, pair, ever_ended, opened, finished, diverted, job_days, divert_lag_days, window_days, log_days,
    batch_size, opens_midstream
from job_counts
order by leg, pair
