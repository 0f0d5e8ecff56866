"""Do the promises hold? From a raw log to the plans, and each plan run in the fleet that wrote the log.

python -m benchmarks.promises [--fleets 5] [--first-seed 3000] [--results FILE] [KIND ...]
python -m benchmarks.promises --demo
"""

import argparse
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rotable.demo.workspace import simulate_demo, write_demo
from rotable.schemas.settings import load_settings
from rotable.tasks.stages import open_context, run_stages, stages_for
from rotable.warehouse.context import Context
from rotable.warehouse.workspace import Workspace
from tests.planning.promise_fleets import KINDS, Case, make_case
from tests.planning.promises import STAGES, TARGET, load, stock_promises


def forecast_promises(context: Context, case: Case) -> dict:
    """For each period, the forecast's error for all sites together, and which ranges held what followed."""
    found: dict = {"coming": {"sites": []}, "served": {"sites": []}}
    for period, site, first, last, expected, low, high in context.db.execute(
        "select period, site, from_date - as_of, to_date - as_of, availability, availability_low, "
        "availability_high from forecasts where method = 'first_come' and availability is not null"
    ).fetchall():
        by_site = case.lived.daily_availability[case.days + first - 1 : case.days + last].mean(axis=0)
        true = by_site[int(site[1:]) - 1] if site else np.average(by_site, weights=case.system.fleets.count)
        if site:
            found[period]["sites"].append(bool(low <= true <= high))
        else:
            found[period] |= {"error": expected - true, "is_within": bool(low <= true <= high)}
    return found


def judge(kind: str, seed: int) -> dict:
    case = make_case(kind, seed)
    context = load(case)
    run_stages(context, STAGES)
    result = stock_promises(context, case.system, case.names) | forecast_promises(context, case)
    result["disagrees"] = context.value("select count(*) from notes where topic = 'stock_check'")
    context.db.close()
    return {"kind": kind, "seed": seed} | result


def judge_demo() -> str:
    """The demo's plans in its own fleet, fully funded and with its worn parts at their last rates."""
    fleet = simulate_demo()[0]
    pairs, rates = fleet.system.pairs, fleet.system.rates
    worn = pairs.demand_per_day * np.append(np.asarray(rates.factors)[:, -1], 1)[rates.profile]
    system = replace(fleet.system, pairs=replace(pairs, demand_per_day=worn), rates=None)
    names = list(zip(fleet.item_sites["item"].to_pylist(), fleet.item_sites["site"].to_pylist(), strict=True))
    with tempfile.TemporaryDirectory() as folder:
        write_demo(Path(folder))
        workspace = Workspace(Path(folder))
        with open_context(
            workspace, load_settings(workspace.settings_file, ()), run_id="benchmark"
        ) as context:
            run_stages(context, stages_for("stock"))
            said = context.value("select string_agg(message, chr(10)) from notes where stage = 'stock'")
            return f"{said}\n{pd.DataFrame(stock_promises(context, system, names)).T}"


def table(results: list[dict]) -> str:
    fleets = pd.json_normalize(results)
    lines = [
        "| Fleet | The plan for 90% gives | Within the margin | Today's levels: rated less true | Within 3 "
        "| Saving claimed | `same_service` less today | Loses at most 2 |",
        "|---|---|--:|---|--:|--:|---|--:|",
    ]
    for kind, own in fleets.groupby("kind", sort=False):
        plan, margin = own["optimal.true"], 0.03 if kind == "all together" else 0.015
        today = own["current.promised"] - own["current.true"]
        kept = (own["same_service.true"] - own["current.true"]).dropna()
        saving = (1 - own["same_service.cost"] / own["current.cost"]).mean()
        cells = [kind, _spread(plan, ""), _count(abs(plan - TARGET) <= margin), _spread(today)]
        cells += [_count(abs(today) <= 0.03), f"{saving:.0%}", _spread(kept), _count(kept >= -0.02)]
        lines.append(f"| {' | '.join(cells)} |")
    lines += ["", "| 95% range of | Holds | Outcomes | Promised less true |", "|---|--:|--:|---|"]
    for name in ("current", "optimal", "same_service", "coming", "served"):
        held = fleets[f"{name}.is_within"].dropna()
        is_forecast = f"{name}.error" in fleets
        error = (
            fleets[f"{name}.error"] if is_forecast else fleets[f"{name}.promised"] - fleets[f"{name}.true"]
        )
        lines.append(f"| `{name}` | {held.mean():.1%} | {len(held)} | {_spread(error)} |")
        if is_forecast:
            sites = fleets[f"{name}.sites"].explode()
            lines.append(f"| `{name}`, by site | {sites.mean():.1%} | {len(sites)} | |")
    lines += ["", f"The model and the log are said to disagree in {_count(fleets['disagrees'] > 0)} fleets."]
    return "\n".join(lines)


def _spread(shares: pd.Series, sign: str = "+") -> str:
    mean, least, most = (f"{100 * each:{sign}.1f}" for each in (shares.mean(), shares.min(), shares.max()))
    return f"{mean} ({least} to {most})".replace("-", "\N{MINUS SIGN}")


def _count(is_met: pd.Series) -> str:
    return f"{is_met.sum()} of {len(is_met)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", default=list(KINDS), help=", ".join(KINDS))
    parser.add_argument("--fleets", type=int, default=5, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=3000)
    parser.add_argument("--results", type=Path, help="a file to add each fleet to, and to resume from")
    parser.add_argument("--demo", action="store_true", help="judge the demo's claims instead")
    options = parser.parse_args()
    if options.demo:
        print(judge_demo())
        return
    kept = options.results.read_text().splitlines() if options.results and options.results.exists() else []
    done = {(result["kind"], result["seed"]): result for result in map(json.loads, kept)}
    seeds = range(options.first_seed, options.first_seed + options.fleets)
    for seed in seeds:
        for kind in options.kinds:
            if (kind, seed) not in done:
                done[kind, seed] = judge(kind, seed)
                if options.results:
                    with options.results.open("a") as file:
                        print(json.dumps(done[kind, seed]), file=file)
    print(table([done[kind, seed] for kind in options.kinds for seed in seeds]))


if __name__ == "__main__":
    main()
