"""A process that plans for a toy fleet, so that numba has compiled the late stages before a night needs them.

Compiling uses one core at a time in a process. Here it goes on beside the night, into the shared cache.
"""

from rotable.flows.processes import follow_parent, leave
from rotable.schemas.settings import build_settings
from rotable.tasks.stages import run_stages, scratch_context
from rotable.warehouse.context import Context

TOY_FLEET = """
insert into input_sites (site, parent, fleet, ship_days)
    values ('depot', null, 0, 0), ('base', 'depot', 9, 5);
insert into input_items (item, unit_cost, repair_cost) values ('pump', 9, 1), ('valve', 5, 1);
insert into input_item_sites (item, site, stock_level, demand_per_year, local_repair_share, repair_days)
    select item, site, 2, 5 * fleet, if(fleet > 0, 0.2, 1), 10 from input_items, input_sites;
insert into input_snapshots (date, item, site, on_hand, unserviceable)
    select date '2024-01-01', item, site, 1, if(fleet > 0, 0, 9) from input_items, input_sites;
"""


def plan_toy_fleet() -> Context:
    context = scratch_context(build_settings({"repair": {"budget": 5}}))
    context.db.execute(TOY_FLEET)
    # The night compiles from the front, so we start at the back.
    run_stages(context, ("catalog", "reconstruct", "estimate", "stock", "horizon"))
    return context


if __name__ == "__main__":
    follow_parent()
    plan_toy_fleet()
    leave(0)
