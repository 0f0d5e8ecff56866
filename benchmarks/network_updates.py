"""What Silver's proposals gain: the number of nodes on his items, and all of them on a workspace's log.

    python -m benchmarks.network_updates [WORKSPACE [FIT_DAYS ...]]

The workspace is copied first. Figures are mean K-S distances on windows that the networks had not seen.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from rotable.models.network.fitting import fit_networks
from rotable.tasks.stages import FITTING, LOADING
from rotable.warehouse.workspace import Workspace
from tests.models.network import silver
from tests.support import night

NODES = 8
TRIALS = """
    pivot network_trials on method using any_value(round(mean_ks, 4))
    group by nodes, windows, forecasts order by nodes
"""


def on_silvers_items() -> None:
    fitted_on, scored_on = (silver.histograms(period)[1] for period in ("fit", "holdout"))
    fits = [fit_networks(fitted_on, nodes) for nodes in range(1, NODES + 1)]
    holdout = np.array([networks.distance(scored_on) for networks, _ in fits])
    for nodes, (_, distance) in enumerate(fits, 1):
        print(f"{nodes} nodes: fit {distance.mean():.4f}, holdout {holdout[nodes - 1].mean():.4f}")
    # He has one holdout, so each item gets the number that did best on the other items.
    chosen = (holdout.sum(axis=1, keepdims=True) - holdout).argmin(axis=0)
    print(f"Chosen on the other items: holdout {holdout[chosen, np.arange(len(chosen))].mean():.4f}")


def on_a_workspace(source: Path, fit_days: list[str]) -> None:
    with TemporaryDirectory() as folder:
        root = Path(folder)
        shutil.copytree(source / "inbox", root / "inbox")
        shutil.copyfile(source / "rotable.toml", root / "rotable.toml")
        for days in fit_days:
            settings = [f"history.fit_days={days}", "network.windows=40", f"network.nodes={NODES}"]
            with night(Workspace(root), LOADING + FITTING, settings) as context:
                print(f"Windows of {days} days")
                context.db.sql(TRIALS).show()


if __name__ == "__main__":
    if len(sys.argv) > 1:
        on_a_workspace(Path(sys.argv[1]), sys.argv[2:] or ["270"])
    else:
        on_silvers_items()
