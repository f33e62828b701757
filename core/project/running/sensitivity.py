"""How far the credits move with each judgment. Each case is a whole run, by the same steps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...errors import InputError
from ...job import Monitor
from ...methodologies.protocol import methodology_of
from ...methodologies.sensitivity_cases import Variant, either_way
from ..definition.project_file import Project
from ..definition.step_links import Step
from ..documents.headline import credits_of
from .comparisons import equations_of, with_settings
from .run import Run
from .step_cache import FinishedStep, StepCache

SWING_PCT = 20  # Of growth and of prices. It is ours, and no estimate of their errors.
AS_GIVEN = "As given"
_NOT_ISSUED = {"issued_through": None}
_POOLS = ["live", "dead", "standing_dead", "lying_dead"]
_OF_CUTS = ["felled", "harvest", "hwp", "wood_products", "slash_burned"]


def _scale_growth(scenario: pd.DataFrame, factor: float) -> pd.DataFrame:
    """Return a scenario in which each year's growth is `factor` times the model's.

    Each cut takes the same share of the stock as before. So each year's stock and cut are scaled by
    the ratio of the changed stock before the cut to the model's.
    """
    table = scenario.sort_values(["stratum", "year"], ignore_index=True)
    live, growth, felled = (
        table[name].to_numpy().reshape(table.stratum.nunique(), -1)
        for name in ("live", "growth", "felled")
    )
    changed = live.copy()
    scale = np.ones(live.shape)
    for year in range(1, live.shape[1]):
        before = live[:, year] + felled[:, year]
        changed_before = (
            changed[:, year - 1] + before - live[:, year - 1] + (factor - 1) * growth[:, year]
        ).clip(0)
        np.divide(changed_before, before, out=scale[:, year], where=before > 0)
        changed[:, year] = live[:, year] * scale[:, year]
    cuts = table.columns.intersection(_OF_CUTS)
    table[cuts] = table[cuts].mul(scale.ravel(), axis=0)
    start = live[:, :1].repeat(live.shape[1])
    uncut = (
        {"uncut_live": start + factor * (table.uncut_live - start)} if "uncut_live" in table else {}
    )
    return table.assign(live=changed.ravel(), growth=factor * table.growth, **uncut)


def _at_end_of_interval(stocks: pd.DataFrame, side: int) -> pd.DataFrame:
    """Return stocks at the low (`side` -1) or high (1) end of their 90% confidence interval."""
    factor = (1 + side * stocks.total_ci90_pct / 100).clip(lower=0)
    return stocks.assign(**{pool: stocks[pool] * factor for pool in _POOLS})


def _variants(base: Run) -> Iterator[Variant]:
    """Yield the cases to try: the methodology's, and then those that all methodologies share."""
    ids = {done.settings.id for done in base.done.values()}
    yield from methodology_of(base.methodology).sensitivity_cases(base)
    yield from either_way(
        "Confidence interval", "normal_value", {False: "Student's t", True: "1.645"}
    )
    yield from either_way(
        "Biomass equations",
        "equations",
        {name: name.upper().replace("JENKINS", "Jenkins") for name in equations_of(base.project)},
    )
    if ids & {"stocks", "unitcovariates"} and "pnw" in equations_of(base.project)[:1]:
        yield from either_way(
            "Small Pacific conifers",
            "small_conifers",
            {"prescribed": "as prescribed", "fia": "as FIA has them"},
        )
    for side, words in ((-1, "low"), (1, "high")):
        factor = 1 + side * SWING_PCT / 100
        swing = f"{SWING_PCT}% {words}er"
        models = {
            (algorithm, "output"): partial(_scale_growth, factor=factor)
            for algorithm in ids & {"modelimport", "harvestschedule"}
        }
        if models:
            yield Variant("Model growth", swing, {}, models)
        if "harvest_schedule" in base:
            prices = base["harvest_schedule"]["prices_output"]
            named = prices.market.where(prices.market != prices["product"], "")
            yield Variant(
                "Timber prices",
                swing,
                {"prices": prices.assign(price=factor * prices.price, market=named)},
            )
        if "stocks" in ids:
            yield Variant(
                "Sampling error of the cruises",
                f"{words} end",
                {},
                {("stocks", "output"): partial(_at_end_of_interval, side=side)},
            )


class _VariantRun(Run):
    """A run of the steps that the credits need, with a variant's settings and changes to tables."""

    def __init__(self, base: Run, variant: Variant, memory: StepCache, monitor: Monitor) -> None:
        project, binding = base.project, base.binding
        self.variant = variant
        # The project's own run has checked the model's units.
        loose = {"max_gap_pct": 1000} if variant.tables or "equations" in variant.settings else {}
        changed = with_settings(project, {**_NOT_ISSUED, **loose, **variant.settings})
        steps = [step for step in changed.steps if step.key in _steps_for_credits(changed)]
        # Issued figures could not move.
        unissued = binding.without_credits()
        super().__init__(
            changed,
            monitor,
            project.results_folder,
            memory=memory.copy(),
            steps=steps,
            binding=unissued,
        )

    def _recall_or_run(
        self, step: Step, monitor: Monitor, memory: StepCache | None
    ) -> FinishedStep:
        done = super()._recall_or_run(step, monitor, memory)
        changed = {
            output: change(done.result[output])
            for (algorithm, output), change in self.variant.tables.items()
            if algorithm == done.settings.id
        }
        return (
            done._replace(result=replace(done.result, tables=done.result.tables | changed))
            if changed
            else done
        )


def _steps_for_credits(project: Project) -> set[str]:
    credits = next(step for step in project.steps if step.key == "credits")
    return {step.key for step in (*project.earlier_steps(credits), credits)}


def _differs(variant: Variant, base: Run) -> bool:
    """Return whether a variant changes a table, or a setting that one of the run's steps has."""
    settings = [vars(done.settings) for done in base.done.values()]
    return bool(variant.tables) or any(
        name in values and (name == "prices" or values[name] != value)
        for name, value in variant.settings.items()
        for values in settings
    )


def sensitivity(run: Run, memory: StepCache, monitor: Monitor) -> pd.DataFrame:
    """Return the net credits under each variant, in tCO2e, as a `schemas.SENSITIVITY` table.

    The first row is the project as given. No period is taken as issued in any row. `run` is the
    project's own, whose marks hold for every row, since the variants are not reviewed.
    """
    base = _VariantRun(run, Variant(AS_GIVEN, ""), memory, monitor.part(0, 10))
    net = credits_of(base).net
    variants = [variant for variant in _variants(base) if _differs(variant, base)]
    rows = [(AS_GIVEN, "", net, "")]
    for i, variant in enumerate(variants):
        monitor.step(10 + 90 * i / len(variants), f"{variant.judgement}, {variant.option}")
        try:
            varied = _VariantRun(
                run, variant, base.memory or memory, Monitor(cancelled=monitor.cancelled)
            )
            rows.append((*variant[:2], credits_of(varied).net, ""))
        except InputError as error:
            reason = str(base.labels().of(error.faults[0].cause))
            rows.append((*variant[:2], np.nan, reason))
    table = pd.DataFrame(rows, columns=["judgement", "option", "net", "not_run"])
    table.insert(3, "change", table.net - net)
    table["caveat"] = credits_of(run).caveat
    order = {name: i for i, name in enumerate(table.judgement.unique())}
    return table.sort_values(
        "judgement", key=lambda names: names.map(order), kind="stable", ignore_index=True
    )
