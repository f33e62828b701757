from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.verification import Resampling
from ..errors import listed, refusal
from ..io.cruise import PLOT_NAMES
from ..io.inventories import read_inventory
from ..io.layers import raw_shapes
from ..io.sources import Source
from ..io.strata import STRATUM_NAMES, stratum_names
from ..io.tables import Table, optional, read_table, required
from ..job import Job, Result
from ..methodologies.acr import resampling as rules
from ..spatial.shapes import as_layer, take
from ..spelling import match_ids

_STOCK_NAMES = (
    "total_per_acre total_per_ha tco2e_per_acre tco2e_per_ha live_per_acre live_per_ha carbon"
)


def run(settings: Resampling, job: Job) -> Result:
    job.working.methodology = "ACR IFM US 2.1, section 7.4.1"
    table, plots = _read(settings.plots, "plots", settings, job)
    stocks = _stocks(settings, table, plots, job)
    chosen, least = _chosen(settings, stocks), rules.least_plots(len(plots))
    candidates = plots[plots.stratum.isin(chosen)].sort_values("plot_id")
    ordered = candidates.iloc[
        rules.sequence(
            candidates.stratum,
            stocks[chosen].sort_index(),
            np.random.RandomState(settings.seed % 2**32),
        )
    ]
    if len(ordered) < least and settings.paired:
        raise refusal(
            f"{listed(chosen)} have {len(ordered)} plots, and Equation 21 asks for {least}",
            "Choose more strata.",
            "CHOSEN_STRATA",
        )
    job.working.note(
        "result",
        f"Resample at least {least} of {len(plots):,} plots, in {listed(chosen)}, which hold "
        f"{100 * stocks[chosen].sum() / stocks.sum():.1f}% of the stock.",
    )
    job.working.reading("Equation 21 is rounded up.")
    shapes, order = raw_shapes(table), np.arange(1, len(ordered) + 1)
    output = (
        ordered[["plot_id", "stratum"]]
        .assign(order=order, in_minimum=order <= least)
        .reset_index(drop=True)
    )
    result = Result(
        {"output": as_layer(output, None if shapes is None else take(shapes, ordered.index))},
        {"least_plots": least, "passed": None},
    )
    if settings.verifier_plots is not None:
        tests, count = _tests(settings, settings.verifier_plots, table, ordered, chosen, job)
        result.tables["tests"], result.numbers["passed"] = (
            tests,
            bool(tests.passed.all() and count >= least),
        )
        verdict = (
            f"has only {count} of the {least} plots needed"
            if count < least
            else "agrees"
            if tests.passed.all()
            else f"does not agree for {listed(tests.stratum[~tests.passed])}"
        )
        job.working.note("result" if result["passed"] else "warning", f"The resampling {verdict}.")
    return result


def _read(
    source: Source, purpose: str, settings: Resampling, job: Job
) -> tuple[Table, pd.DataFrame]:
    stock = (required if settings.verifier_plots else optional)(_STOCK_NAMES, settings.value_field)
    table = read_table(
        source,
        purpose,
        {"plot": required(PLOT_NAMES), "stratum": optional(STRATUM_NAMES), "stock": stock},
        job,
        geometry=True,
    )
    frame = pd.DataFrame(
        {
            "plot_id": table.ids("plot"),
            "stratum": stratum_names(table),
            "stock": table.number("stock"),
        }
    )
    job.faults.check()
    return table, frame


def _stocks(settings: Resampling, table: Table, plots: pd.DataFrame, job: Job) -> pd.Series:
    if plots.stratum.nunique() == 1:
        return pd.Series(1.0, plots.stratum.unique())
    if settings.strata is None:
        raise refusal(
            "the strata's shares of the stock are not known",
            "Give the output of Carbon stocks by stratum.",
            "STRATA",
        )
    strata = read_inventory(settings.strata, job).frame
    plots["stratum"] = strata.index[
        table.lookup("stratum", strata.index, "the plot is in no stratum").clip(0)
    ]
    job.faults.check()
    return strata.live + strata.dead


def _chosen(settings: Resampling, stocks: pd.Series) -> pd.Index:
    if not settings.chosen_strata:
        return rules.largest_strata(stocks)
    position = match_ids(settings.chosen_strata, stocks.index)
    chosen = stocks.index[np.unique(position.clip(0))]
    if (position < 0).any() or not rules.is_enough(chosen, stocks):
        raise refusal(
            "section 7.4.1 needs five strata, or fewer that hold 90% of the stock",
            f"Choose among {listed(stocks.index, 30)}.",
            "CHOSEN_STRATA",
        )
    return chosen


def _tests(
    settings: Resampling,
    source: Source,
    own: Table,
    ordered: pd.DataFrame,
    chosen: pd.Index,
    job: Job,
) -> tuple[pd.DataFrame, int]:
    table, theirs = _read(source, "verifier's plots", settings, job)
    if table.header("stock").lower() != own.header("stock").lower():
        raise refusal(
            f"its stock is {table.header('stock')}, and the project's {own.header('stock')}",
            "Use the same pools and units.",
            table.name,
        )
    ours = ordered
    if settings.paired:
        position = table.lookup(
            "plot",
            ordered.plot_id,
            "it is no plot of the chosen strata",
            "For new plots, unset PAIRED.",
        )
        job.faults.check()
        ours = ordered.iloc[position]
        theirs["stratum"] = ours.stratum.to_numpy()
        if position.max() >= len(position):
            job.working.warn(
                "The verifier's plots are not the first of this sequence, so their choice needs "
                "its own defence against bias."
            )
    elif "stratum" in table or len(chosen) > 1:
        theirs["stratum"] = chosen[
            table.lookup("stratum", chosen, "the plot is in none of the chosen strata").clip(0)
        ]
        job.faults.check()
    else:
        theirs["stratum"] = chosen[0]
    rows = []
    for name in chosen if settings.by == "stratum" else ["project"]:
        a, b = (
            side.stock[(side.stratum == name) | (settings.by == "project")]
            for side in (ours, theirs)
        )
        test = rules.t_test(a.to_numpy(), b.to_numpy(), settings.paired)
        close = (
            settings.paired and len(b) > 1 and rules.all_within_3_pct(a.to_numpy(), b.to_numpy())
        )
        passed = test["p"] > rules.ALPHA or (close and settings.accept_within_3_pct)
        rows.append(
            {
                "stratum": name,
                "plots": len(b),
                "project_mean": a.mean(),
                "verifier_mean": b.mean(),
                **test,
                "within_3_pct": close,
                "passed": passed,
            }
        )
    return pd.DataFrame(rows), len(theirs)
