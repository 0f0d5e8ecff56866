-- One row per type of end item that is not also a part of something larger.
select end_item from input_fleets
except
select child from input_structure
