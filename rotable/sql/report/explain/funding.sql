-- One row per sentence on why the item was or was not funded.
select message from report_funding where item = $item order by place, message
