-- One row if the plans take the item to be borrowed.
select borrow_days, borrow_cost, source from borrowing where item = $item
