from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ..algorithms.verification import Eligibility
from ..errors import listed
from ..io.ledgers import read_scenario
from ..io.sources import FrameSource, Source
from ..io.tables import Table, optional, read_table, required
from ..job import Job, Result
from ..methodologies.biomass_rules import RULES
from ..methodologies.eligibility import CHECKS, MET, NEEDS_EVIDENCE, NOT_MET, Finding, verdict
from ..published import published


def run(settings: Eligibility, job: Job) -> Result:
    job.working.methodology, known = RULES[settings.methodology].title, published("conditions")
    conditions = (
        known[[settings.methodology.startswith(name) for name in known.methodology]]
        .drop(columns="methodology")
        .reset_index(drop=True)
    )
    conditions = conditions.assign(**_answers(settings.answers, conditions.condition, job))
    facts = SimpleNamespace(
        **vars(settings), **_from_tables(settings, job), **_from_rows(settings, job)
    )
    job.faults.check()
    findings = [
        CHECKS[name](facts) if name in CHECKS else Finding() for name in conditions.condition
    ]
    status, basis = zip(*map(verdict, findings, conditions.answer, conditions.evidence))
    table = conditions.assign(
        status=status, basis=basis, detail=[finding.detail for finding in findings]
    )
    for row in table[table.status == NOT_MET].itertuples():
        job.working.warn(f"Not met, section {row.section}: {row.requirement} {row.detail}".strip())
    if settings.methodology == "acr-us-1.3":
        job.working.stand_in(
            "Conditions that version 1.3's errata do not give are those of ACR Canada."
        )
    job.working.note(
        "result",
        f"Conditions: {status.count(MET)} met, {status.count(NOT_MET)} not met, "
        f"{status.count(NEEDS_EVIDENCE)} in need of evidence.",
    )
    columns = [
        "condition",
        "section",
        "requirement",
        "status",
        "basis",
        "detail",
        "answer",
        "evidence",
    ]
    return Result(
        {"output": table[columns]},
        {"not_met": status.count(NOT_MET), "needs_evidence": status.count(NEEDS_EVIDENCE)},
    )


def _answers(source: Source | None, conditions: pd.Series, job: Job) -> dict[str, np.ndarray]:
    found = {name: np.full(len(conditions), "", object) for name in ("answer", "evidence")}
    if source is not None:
        table = read_table(
            source,
            "answers",
            {name: required(name) for name in ("condition", *found)},
            job,
            empty=True,
        )
        table.ids("condition")
        rows = table.lookup(
            "condition",
            conditions,
            "it is no condition of this methodology",
            f"Use {listed(conditions, 30)}.",
        )
        values = {
            "answer": table.choice("answer", {"yes": ("y", "true"), "no": ("n", "false")}, ""),
            "evidence": table.text("evidence", blank=True),
        }
        for name, column in values.items():
            found[name][rows[rows >= 0]] = column[rows >= 0]
    return found


def _table(source: Source | None, purpose: str, names: str, job: Job) -> Table:
    """An absent table reads as one blank row."""
    return read_table(
        source or FrameSource(purpose, pd.DataFrame({"none": [0]})),
        purpose,
        {name: optional(name) for name in names.split()},
        job,
    )


def _from_tables(settings: Eligibility, job: Job) -> dict[str, Any]:
    facts: dict[str, Any] = dict.fromkeys(
        ("baseline_at_20", "project_at_20", "products_fall_pct", "reductions", "match_departure")
    )
    made = {}
    for name, source in (("baseline", settings.baseline), ("project", settings.projection)):
        if source is not None and settings.methodology.startswith("acr"):
            frame = read_scenario(source, name, job, validated=True)[0].frame
            facts[f"{name}_at_20"] = (
                None
                if "change" in frame
                else float(frame.loc[frame.year == 20, ["live", "dead"]].to_numpy().sum())
            )
            made[name] = (
                frame.wood_products[frame.year <= 20].sum() if "wood_products" in frame else np.nan
            )
    if made.get("baseline", 0) > 0 and made.get("project", np.nan) >= 0:
        facts["products_fall_pct"] = 100 * (1 - made["project"] / made["baseline"])
    finances = _table(settings.finances, "finances", "npv project_npv peak_mill_share_pct", job)
    facts |= {
        name: finances.number(name, np.nan, minimum=None)[0]
        for name in ("npv", "project_npv", "peak_mill_share_pct")
    }
    credits = _table(settings.credits, "credits", "err_total reductions removals", job)
    parts = (
        ["err_total"]
        if "err_total" in credits
        else [name for name in ("reductions", "removals") if name in credits]
    )
    if parts:
        facts["reductions"] = sum(credits.number(name, minimum=None).sum() for name in parts)
    balance = _table(settings.balance, "balance", "sdm departure", job)
    if "sdm" in balance and "departure" in balance:
        facts["match_departure"] = balance.text("departure", blank=True)[0]
    return facts | {
        "soil_ci90_pct": _table(settings.soil_carbon, "soil carbon", "ci90_pct", job)
        .number("ci90_pct", np.nan)
        .max()
    }


def _from_rows(settings: Eligibility, job: Job) -> dict[str, Any]:
    def table(name: str, columns: list[str]) -> Table:
        frame = pd.DataFrame(list(getattr(settings, name)), columns=columns, dtype=object)
        return read_table(
            FrameSource(name.upper(), frame),
            name,
            {column: required(column) for column in columns},
            job,
            empty=True,
        )

    imposed, omitted = (
        table("self_imposed", ["name", "enacted", "modelled"]),
        table("omitted", ["name", "tco2e"]),
    )
    return {
        "constraints": list(
            zip(
                imposed.text("name"),
                imposed.date("enacted").astype(object),
                imposed.flag("modelled"),
            )
        ),
        "omitted_tco2e": omitted.number("tco2e").sum() if len(omitted) else None,
    }
