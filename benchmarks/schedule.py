"""A schedule of 5,000 stands with 20 alternatives: our share of the time, and the memory."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import in_new_process, report

STANDS, ALTERNATIVES = 5000, 20
RUN = """
import time
from scipy import optimize
from forestcarbon.core.methodologies.acr.algorithms import HarvestSchedule
from forestcarbon.core.job import Monitor
from forestcarbon.core.algorithms import dispatch
from forestcarbon.core.methodologies.acr.steps import harvestschedule
marks, solving, linprog = {{}}, [], optimize.linprog
def timed(*arguments, **options):
    start = time.perf_counter()
    found = linprog(*arguments, **options)
    solving.append(time.perf_counter() - start)
    return found
optimize.linprog = timed
monitor = Monitor(lambda percent, text: marks.update({{text: time.perf_counter()}}))
start = time.perf_counter()
dispatch.run_to(HarvestSchedule({settings!r}), {{}}, monitor, ["output"])
built = marks["Building the problem"]
print(built - start, time.perf_counter() - built - sum(solving), sum(solving))
"""


def write_model(folder: Path) -> None:
    """Invented: logistic growth, with clearcuts or thinnings that begin in different cycles."""
    random = np.random.default_rng(1)
    stand, alternative = np.divmod(np.arange(STANDS * ALTERNATIVES), ALTERNATIVES)
    live, thins, cycles = random.uniform(60, 250, STANDS)[stand], alternative > 12, []
    for cycle in range(21):
        since = cycle - np.where(thins, alternative - 12, alternative)
        cut = (
            live
            * np.where(thins, 0.35, 0.95)
            * ((alternative > 0) & (since >= 0) & (since % np.where(thins, 4, 12) == 0))
        )
        cycles.append(
            pd.DataFrame(
                {
                    "stand": stand,
                    "alternative": alternative,
                    "year": 5 * cycle,
                    "live": live - cut,
                    "harvest": cut / 2,
                }
            )
        )
        live = live - cut + 5 * (1.2 + 0.04 * (live - cut)) * (1 - (live - cut) / 450)
    pd.concat(cycles).sort_values(["stand", "alternative", "year"]).round(2).to_csv(
        folder / "model.csv", index=False
    )
    pd.DataFrame(
        {
            "stand": range(STANDS),
            "stratum": np.arange(STANDS) % 10,
            "acres": random.uniform(5, 60, STANDS),
        }
    ).to_csv(folder / "stands.csv", index=False)
    (folder / "prices.csv").write_text("product,unit,price,capacity\nall,tco2e,20,500000\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_model(Path(scratch))
        settings = {name: f"{scratch}/{name}.csv" for name in ("model", "stands", "prices")}
        settings |= {
            "model_units": "tco2e-per-acre",
            "price_basis": "stumpage",
            "owners": "private-industrial,1,,",
            "mill_efficiency_pct": "60",
            "capacity_years": "5",
            "even_flow_pct": "20",
            "sustained_yield": "yes",
        }
        printed, peak = in_new_process(RUN.format(settings=settings))
    reading, ours, solving = map(float, printed.split())
    report(
        "Building the problem and reading its answer",
        ours,
        f"the longer of HiGHS ({solving:.3g} s) and 5 readings of {reading:.3g} s",
        max(solving, 5 * reading),
        1,
    )
    report("Peak memory", peak, "limit", 2000, 1, "MB")
