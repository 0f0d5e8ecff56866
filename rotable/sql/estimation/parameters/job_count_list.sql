-- One row per leg and pair with unpaired steps, in order.
select
    enum_code(leg::leg) as leg_code, pair, ever_ended, opened, finished, diverted, job_days, divert_lag_days,
    window_days, log_days, batch_size, opens_midstream
from job_counts
order by leg_code, pair
