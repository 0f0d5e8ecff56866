"""The steps of a night: what each reads, what it writes and which settings it uses.

Names are tables, but for those in `FILES`. Any step may add to `REMARKS`, which are for people, and may
use the `compute` settings, which change no result.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from rotable import report as reporting
from rotable.estimation import balances, networks, parameters
from rotable.estimation import catalog as cataloguing
from rotable.estimation import decisions as deciding
from rotable.estimation.fleet import load_fleet
from rotable.estimation.rogues import name_rogues
from rotable.estimation.vendors import rate_vendors
from rotable.fleet import Fleet
from rotable.loading import ingest as ingesting
from rotable.loading import validate as validation
from rotable.planning import actions as action_list
from rotable.planning import diagnose as diagnosis
from rotable.planning import forecast as forecasting
from rotable.planning import horizon as horizon_plan
from rotable.planning import network as network_plan
from rotable.planning import risk as shortage_risk
from rotable.planning import stock as stock_plan
from rotable.planning import surge as surge_plan
from rotable.planning import year as year_plan
from rotable.report import jumps
from rotable.schemas.books import BOOKS
from rotable.schemas.inputs import CLEAN_INPUTS
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.outputs.catalog import CATALOG_TABLES
from rotable.schemas.settings.reading import Reading
from rotable.tasks import graph
from rotable.warehouse import publish as publishing
from rotable.warehouse.context import Context

FILES = frozenset({"inbox", "clock", "store", "store.history", "published"})
REMARKS = frozenset({"findings", "notes", "headlines"})
# A script may run these one by one, and know of no other. Any other step runs by itself when it is needed.
FIRST_STAGES = frozenset(
    {"ingest", "validate", "catalog", "reconstruct", "estimate", "fit", "allocate"}
    | {"horizon", "forecast", "stock", "surge", "diagnose", "publish", "report"}
)

_INPUTS = " ".join(table.name for table in CLEAN_INPUTS)
_CATALOG = " ".join(("run_state", *CATALOG_TABLES))
# Each job of the order books as it stood on the as-of date, and the day on which their history begins.
_BOOKS = " ".join(("vendor_spellings", *(f"book_{name}" for name in (*BOOKS, "history"))))
# Which file each row came from, and which number each part counts under.
_READ_AS = "counted_transactions listed_files newest_numbers"
_READING = " ".join(Reading.model_fields)
# What `Fleet` is made from.
_FLEET = f"""{_CATALOG} parameters positions due_in laws failure_shares planned_hours full_resupply
    borrowing open_holes
    availability input_sites input_items input_item_sites input_structure input_program input_repair_costs
    input_open_orders input_fleets commitments"""
BOOK_TABLES = frozenset(_BOOKS.split())
FLEET_TABLES = frozenset(_FLEET.split())

_declared: dict[str, graph.Step] = {}


@dataclass
class Run:
    """What a step is handed."""

    context: Context
    load_fleet: Callable[[Context], Fleet] = load_fleet

    @cached_property
    def fleet(self) -> Fleet:
        return self.load_fleet(self.context)


def step(
    reads: str, writes: str, settings: str = "", told_by: str = ""
) -> Callable[[Callable[[Run], None]], None]:
    """Declare a step. Its name is that of its function, and one of the names that `--stage` takes."""

    def declare(function: Callable[[Run], None]) -> None:
        names = (frozenset(words.split()) for words in (reads, writes, settings, told_by))
        _declared[function.__name__] = graph.Step(function.__name__, function.__doc__ or "", function, *names)

    return declare


@step(reads="inbox", writes="store unread_files", settings=_READING)
def ingest(run: Run) -> None:
    """Keep the rows of new and changed files."""
    ingesting.run(run.context)


@step(
    reads="store clock unread_files",
    writes=f"{_INPUTS} {_READ_AS} files rejects",
    settings=f"{_READING} as_of",
    told_by="files listed_files read_files plausible_dates",
)
def validate(run: Run) -> None:
    """Turn stored rows into clean inputs, and account for each."""
    validation.run(run.context)


@step(
    reads=f"{_INPUTS} clock",
    writes=f"""{_CATALOG} {_BOOKS} site_list item_list events open_orders logged_pairs named_pairs
        fleet_epochs fleet_needs""",
    settings="as_of history.fit_days",
    told_by="run_state",
)
def catalog(run: Run) -> None:
    """Fix the as-of date, and list the sites, parts and end items."""
    cataloguing.run(run.context)


@step(
    reads=f"""{_CATALOG} events logged_pairs named_pairs fleet_epochs fleet_needs input_snapshots files
        book_removals book_loans input_items input_structure""",
    writes="""balances availability fleet_availability fleet_days item_downtime daily_moves closing_balances
        observed_spans carcass_snapshots asset_days borrowing open_holes stock_counts silent_sites
        empty_shelves""",
    settings="fleet input.complete_snapshots",
)
def reconstruct(run: Run) -> None:
    """Rebuild each day's balances, and the fleet's past availability."""
    balances.run(run.context)


@step(
    reads=f"""{_CATALOG} {_INPUTS} {_BOOKS} events open_orders fleet_epochs fleet_needs daily_moves
        balances closing_balances observed_spans carcass_snapshots stock_counts silent_sites empty_shelves""",
    writes="""parameters positions repair_backlog due_in laws failure_shares planned_hours full_resupply
        demand_days jobs open_jobs outlook site_logs usual_vendors repairers invoices unreplaced_scrap""",
    settings="history",
)
def estimate(run: Run) -> None:
    """Estimate demand, NRTS and turn-round times, and read today's position."""
    parameters.run(run.context)


@step(
    reads=f"{_CATALOG} {_BOOKS} events fleet_epochs fleet_needs",
    writes="vendors rogue_units",
    settings="history.fit_days history.lookback_days",
)
def reliability(run: Run) -> None:
    """Rate each vendor, and name the serials that keep coming back."""
    rate_vendors(run.context)
    name_rogues(run.context)


@step(
    reads=f"""{_CATALOG} {_BOOKS} events due_in rogue_units input_decisions input_serials input_open_orders
        store.history""",
    writes="decisions commitments serial_places rogue_places",
    settings="repair.period_days",
)
def decide(run: Run) -> None:
    """Match the planner's marks with earlier lists, and find what the records do not show yet."""
    deciding.run(run.context)


@step(
    reads=f"{_FLEET} events balances daily_moves observed_spans input_networks",
    writes="""network_fits metric_baselines model_scores network_trials recent_spending calibration_period
        carcass_arrivals""",
    settings="""fleet history.fit_days network.nodes network.grid network.windows network.update
        network.smoothing network.choose_nodes repair.period_days""",
)
def fit(run: Run) -> None:
    """Fit and score each pair's queueing network."""
    networks.run(run.fleet, run.context)


@step(
    reads=f"{_FLEET} network_fits recent_spending calibration_period carcass_arrivals",
    writes="repair_plan network_outcomes",
    settings="fleet network repair",
)
def allocate(run: Run) -> None:
    """Share the repair budget with the network model."""
    network_plan.plan(run.fleet, run.context)


@step(
    reads=f"{_FLEET} balances recent_spending repair_plan network_outcomes decisions",
    writes="""repair_plan shipments lateral_moves unfunded carcass_shortages repair_curve horizon_window
        backorder_costs""",
    settings="fleet repair",
)
def horizon(run: Run) -> None:
    """Plan this period's repairs, shipments and lateral moves."""
    horizon_plan.plan(run.fleet, run.context)


@step(
    reads=f"{_FLEET} recent_spending repair_plan horizon_window decisions fleet_days store.history",
    writes="forecasts forecast_scores",
    settings="fleet repair",
)
def forecast(run: Run) -> None:
    """Simulate what each repair plan gives, and score earlier forecasts."""
    forecasting.plan(run.fleet, run.context)


@step(
    reads=f"{_FLEET} input_cycles fleet_days input_repair_options usual_vendors",
    writes="""stock_plan stock_availability stock_summary stock_curve stock_purchases stock_moves stock_excess
        material_flow repair_policy repair_shops repair_priorities""",
    settings="fleet stock",
)
def stock(run: Run) -> None:
    """Rate today's stock levels, and find the best."""
    stock_plan.plan(run.fleet, run.context)


@step(
    reads=f"{_FLEET} input_cycles",
    writes="surge_days surge_items surge_backorders",
    settings="fleet surge stock.finite_fleet",
)
def surge(run: Run) -> None:
    """Follow the fleet through its programme or a break in resupply."""
    surge_plan.plan(run.fleet, run.context)


@step(
    reads=f"""{_CATALOG} {_INPUTS} fleet_epochs fleet_needs daily_moves observed_spans item_downtime
        empty_shelves silent_sites
        parameters positions laws demand_days jobs open_jobs outlook site_logs repair_shops stock_plan""",
    writes="diagnostics",
    settings="history.fit_days stock.models",
)
def diagnose(run: Run) -> None:
    """Test the stock models' assumptions on each item's log."""
    diagnosis.run(run.context)


@step(
    reads=f"{_FLEET} invoices unreplaced_scrap stock_plan stock_summary",
    writes="purchase_plan year_levels year_plan year_totals surplus",
    settings="fleet stock year",
)
def year(run: Run) -> None:
    """Plan the year's purchases and money, and find the surplus."""
    year_plan.plan(run.fleet, run.context)


@step(reads=f"{_FLEET} balances repair_plan horizon_window", writes="shortage_risk", settings="fleet")
def risk(run: Run) -> None:
    """Find each shelf's chance of running short within 7, 14 and 30 days."""
    shortage_risk.plan(run.fleet, run.context)


@step(
    reads=f"""{_FLEET} {_BOOKS} balances decisions serial_places rogue_places repair_plan shipments
        lateral_moves backorder_costs stock_plan stock_moves stock_purchases purchase_plan year_plan
        surplus store.history""",
    writes="actions",
    settings="fleet actions repair.period_days repair.move_gain_days stock.models stock.holding_rate",
)
def actions(run: Run) -> None:
    """Rank all that there is to do today in one list."""
    action_list.plan(run.fleet, run.context)


# Earlier runs' history is no result of tonight's, so writing it is not declared as a dependency.
@step(
    reads=" ".join((_INPUTS, _CATALOG, _BOOKS, _READ_AS, *OUTPUTS.keys() - {"runs"}, "store.history")),
    writes="runs published search_terms watched_items watched_figures watched_files",
    settings="publish as_of",
)
def publish(run: Run) -> None:
    """Compare with the last run, check every table, and replace the published file."""
    trial = publishing.trial_of(run.context)
    jumps.watch(run.context, is_trial=trial is not None)
    run.context.save_query("search_terms", "report/search_terms")
    publishing.run(run.context, trial)


@step(reads="published", writes="")
def report(run: Run) -> None:
    """Write the page and the workbook."""
    assert run.context.workspace, "a scratch run has no report"
    reporting.write_reports(run.context.workspace, run.context.settings.compute)


STEPS = {name: _declared[name] for name in graph.in_order(_declared)}


def needs(name: str) -> tuple[str, ...]:
    """The steps whose tables this one reads."""
    return graph.direct_needs(STEPS, name)


def picture() -> str:
    """The steps as a Mermaid flowchart."""
    return "\n".join(graph.mermaid(STEPS))
