import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.long
def test_the_reference_fleet_scales_and_keeps_a_day_aside(tmp_path):
    command = [sys.executable, "-m", "benchmarks.reference_fleet", tmp_path, "--scale", "0.005"]
    printed = subprocess.check_output(command, cwd=ROOT, text=True).replace(",", "")
    totals = {name: int(total) for name, total in (line.split(": ") for line in printed.splitlines())}
    assert (totals["items"], totals["sites"]) == (100, 125)
    assert (totals["pairs"], totals["transactions"]) == pytest.approx((1500, 50_000), rel=0.15)
    past, next_day = (
        {line.split(",")[1] for line in (tmp_path / name).read_text().splitlines()[1:]}
        for name in ("inbox/transactions.csv", "next_day/transactions_2026-01-01.csv")
    )
    assert (min(past), max(past), next_day) == ("2023-01-01", "2025-12-31", {"2026-01-01"})
