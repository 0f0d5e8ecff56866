-- The step of a job that a ledger's row records.
create or replace macro ledger_step(code, is_serviceable, quantity) as
    case
        when code in ('issue', 'release') then 'issue'
        when code = 'turn_in' and not is_serviceable then 'turn_in'
        when code in ('shipment', 'induct') or (code = 'adjust' and quantity < 0) then 'out'
        when code in ('receipt', 'turn_in', 'adjust') then 'in'
        else code
    end
