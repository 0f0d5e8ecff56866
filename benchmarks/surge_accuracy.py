"""Dyna-METRIC beside the simulator, on examples/surge: the largest daily error at the site that surges.

python -m benchmarks.surge_accuracy
"""

import shutil
import tempfile
from pathlib import Path

from rotable.schemas.settings import load_settings
from rotable.tasks.stages import FITTING, LOADING, open_context, run_stages
from rotable.warehouse.workspace import Workspace
from tests.planning.simulated_surge import CASES, compare

EXAMPLE = Path(__file__).parent.parent / "examples" / "surge"


def main() -> None:
    for name, overrides in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(EXAMPLE / "inbox", Path(folder) / "inbox")
            settings = load_settings(EXAMPLE / "rotable.toml", overrides)
            with open_context(Workspace(Path(folder)), settings, run_id="benchmark") as context:
                run_stages(context, (*LOADING, *FITTING, "surge"))
                for plan in ("current", "kit"):
                    found = compare(context, "NORTH", {"NORTH": 15, "SOUTH": 10}, 5000, plan)
                    for measure, (model, simulated) in found.items():
                        worst = simulated.argmax() if measure == "backorders" else simulated.argmin()
                        print(
                            f"{name}, {plan}, {measure}: worst day {model[worst]:.3f}, simulated "
                            f"{simulated[worst]:.3f}; largest error {abs(model - simulated).max():.3f}"
                        )


if __name__ == "__main__":
    main()
