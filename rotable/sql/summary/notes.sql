-- One row per sentence of the summary. Model scores, the plan that is not recommended and the surge that
-- nobody asked for stay in the table `notes`.
select message
from notes
where starts_with(topic, 'needs:') = $about_needs
    and topic not in ('holdout', 'needs:surge_days')
    and (topic <> 'network_plan' or not exists (from repair_curve))
group by message
order by min(rowid)
