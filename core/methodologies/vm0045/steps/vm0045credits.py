from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.vm0045 import Vm0045Credits
from ..errors import listed, refusal
from ..io.layers import COORDINATES, shapes_of
from ..io.matching_tables import PLOT_ID, Rows, read_matches, read_visits, same_ids
from ..io.strata import STRATUM_NAMES, WHOLE_PROJECT, read_strata
from ..io.tables import optional, read_table, required
from ..job import Job, Result
from ..methodologies.biomass_rules import RULES
from ..methodologies.vm0045 import composites
from ..methodologies.vm0045.equations import leakage_factor_pct
from ..methodologies.vm0045.ledger import VCUS, WEIGHT_TERMS, Terms, compute_ledger
from ..spatial import ground
from ..spatial.shapes import as_layer, take
from ..terms import total
from ..working import Figure, Quantity, Working
from .common import read_land

_AREA = Quantity("stratum_acres", "Area", "acres")
_LEAKAGE = Quantity("leakage_pct", "Leakage factor", "%", "Section 8.3")
_RISK = Quantity("buffer_pct", "Non-permanence risk rating", "%", "Section 8.6")
_AMOUNTS = [
    "leakage",
    "reductions",
    "removals",
    "buffer",
    "vcus",
    "vcu_reductions",
    "vcu_removals",
    "buffer_reductions",
    "buffer_removals",
    "gross",
]
_RATES = ["units", "acres", "project_change", "baseline_change", "mean_reductions", "mean_removals"]
_READINGS = (
    "A donor's rate runs from its remeasurement for as long as its interval; overlaps add and "
    "gaps count as zero (Table 3). Wood products, removed biomass and emissions are spread in "
    "the same way.",
    "Equations 33 and 34 are means over units, times area, before leakage and uncertainty.",
)


def run(settings: Vm0045Credits, job: Job) -> Result:
    working = job.working
    working.methodology, start = RULES[settings.methodology].title, _start_year(settings)
    job.step(5, "Reading")
    matches = read_matches(settings.matches, job)
    project, donors = (
        read_visits(settings.project_visits, "project visits", job),
        read_visits(settings.donor_visits, "donor visits", job),
    )
    job.faults.check()
    pairs = matches.frame.assign(
        unit_id=same_ids(matches, "unit_id", project, "the unit has no visits"),
        donor_id=same_ids(matches, "donor_id", donors, "the donor has no visits"),
    )
    unmatched = ~project.frame.plot_id.isin(pairs.unit_id) & ~project.frame.plot_id.duplicated()
    project.table.refuse(
        unmatched,
        "plot_id",
        f"the unit has no composite in {matches.table.name}",
        "Match it, or correct the id.",
    )
    layer = _read_units(settings, project, job)
    acres, stratum = _strata(settings, project, layer, job)
    job.faults.check()
    last = int(project.frame.year.max())
    if last <= start:
        raise refusal(
            f"the last visit is in {last}, and credits begin after {start}",
            "Add a remeasurement, or check START_YEAR.",
            project.table.name,
        )
    _choose_pools(settings, project, donors, working)

    job.step(40, "Building composites")
    used = donors.frame[donors.frame.plot_id.isin(pairs.donor_id)]
    dropped = composites.dropped_donors(used, start, last)
    paired = composites.pair(pairs, project.frame, used, dropped, start)
    _report_gaps(paired, project.frame, used, dropped, start, working)
    paired.units["stratum"] = paired.units.unit_id.map(stratum)
    working.check_percent("BUFFER_PCT", settings.buffer_pct)
    terms = Terms(
        acres,
        _leakage(settings, working),
        working.at().given(_RISK, settings.buffer_pct, "BUFFER_PCT"),
        settings.weight_term,
    )
    compute_ledger(paired, terms, working)
    years = _years(working, start, last, settings.weight_term)
    vcus = working.at().record(
        VCUS, total(working.at(year=int(year))["vcus"] for year in years.year[years.units > 0])
    )
    if (
        years.acres[years.units > 0] < sum(figure.value for figure in acres.values()) * (1 - 1e-9)
    ).any():
        working.warn(
            "In some years a stratum has no paired unit. Its area earns nothing in those years."
        )
    for text in _READINGS:
        working.reading(text)
    tables = {
        "output": years,
        "strata_output": working.frame(["year", "stratum"], [*_AMOUNTS, *_RATES]),
        "composites": working.tables["units"],
        "units_output": _unit_results(working.tables["units"], layer),
        "dropped": dropped,
    }
    departure = " ".join(note.text for note in working.notes if note.kind == "departure")
    if departure:
        tables = {name: table.assign(departure=departure) for name, table in tables.items()}
    return Result(tables, {"vcus": vcus.value})


def _start_year(settings: Vm0045Credits) -> int:
    years = {
        year
        for year in (settings.start_year, settings.start_date and settings.start_date.year)
        if year
    }
    if len(years) != 1:
        raise refusal(
            "it differs from START_DATE" if years else "it is required",
            "Give the year in which the project starts.",
            "START_YEAR",
        )
    return int(years.pop())


def _read_units(settings: Vm0045Credits, project: Rows, job: Job) -> Rows | None:
    if settings.units_layer is None:
        return None
    table = read_table(
        settings.units_layer,
        "units",
        {"plot_id": required(PLOT_ID), "stratum": optional(STRATUM_NAMES), **COORDINATES},
        job,
        geometry=True,
    )
    rows = Rows(pd.DataFrame({"plot_id": table.ids("plot_id")}), table)
    return Rows(pd.DataFrame({"plot_id": same_ids(rows, "plot_id", project, None)}), table)


def _strata(
    settings: Vm0045Credits, project: Rows, layer: Rows | None, job: Job
) -> tuple[dict[str, Figure], pd.Series]:
    """Each stratum's area, and each unit's stratum."""
    ids = project.frame.plot_id.unique()
    if settings.strata is None:
        area = settings.acres
        if area is None and settings.boundary is not None:
            area = ground.acres(read_land(settings.boundary, {}, job)[1]).sum()
        if area is None:
            raise refusal("the project's area is not given", "Set ACRES, BOUNDARY or STRATA.")
        return {
            WHOLE_PROJECT: job.working.at().given(
                _AREA, area, "ACRES" if settings.acres else "BOUNDARY"
            )
        }, pd.Series(WHOLE_PROJECT, ids)
    strata = read_strata(settings.strata, settings.stratum_field, job).frame
    if settings.acres and abs(settings.acres / strata.acres.sum() - 1) > 0.001:
        job.faults.add(
            f"the strata add up to {strata.acres.sum():,.1f} acres", "Leave it empty.", "ACRES"
        )
    rows = next((r for r in (project, layer) if r is not None and "stratum" in r.table), None)
    if rows is None:
        raise refusal(
            "neither the visits nor the units have a stratum column",
            "Add one, or leave STRATA empty.",
        )
    position = rows.table.lookup(
        "stratum",
        strata.stratum,
        "the unit is in no stratum",
        f"The strata are {listed(strata.stratum)}.",
    )
    job.faults.check()
    own = rows.frame[["plot_id"]].assign(stratum=strata.stratum.to_numpy()[position])
    rows.table.refuse(
        ~own.duplicated() & own.plot_id.duplicated(),
        "stratum",
        "the unit has another stratum in an earlier row",
        "Keep one.",
    )
    stratum = own.drop_duplicates("plot_id").set_index("plot_id").stratum.reindex(ids)
    if stratum.isna().any():
        job.faults.add(
            f"units {listed(stratum.index[stratum.isna()])} are not in it",
            "Add them.",
            rows.table.name,
        )
    for name in strata.stratum[strata.stratum.map(stratum.value_counts()).fillna(0) < 2]:
        job.faults.add(
            f"stratum {name} has under two units", "Merge it with a like stratum.", "STRATA"
        )
    return {
        s.stratum: job.working.at(stratum=s.stratum).given(_AREA, s.acres, s.origin)
        for s in strata.itertuples()
    }, stratum


def _choose_pools(settings: Vm0045Credits, project: Rows, donors: Rows, working: Working) -> None:
    """Table 1."""
    methods = {
        *project.table.text("method", blank=True),
        *donors.table.text("method", blank=True),
    } - {""}
    if len(methods) > 1:
        raise refusal(
            f"the visits were not computed alike ({'; '.join(sorted(methods))})",
            "Section 6 asks for the same equations and size limits for units and donors.",
        )
    if settings.reduced_impact_logging:
        project.frame["hwp"] = donors.frame["hwp"] = 0.0
        working.info("Under reduced-impact logging, wood products are left out (Table 1).")
    if "non_tree" not in project.table:
        donors.frame["non_tree"] = 0.0
    elif (
        "non_tree" not in donors.table
        and composites.intervals(project.frame).eval("non_tree * interval").sum() > 0
    ):
        project.frame["non_tree"] = 0.0
        working.reading(
            "Non-tree woody biomass grew and the donors have none recorded, so it is left out "
            "(Table 1)."
        )


def _report_gaps(
    paired: composites.Paired,
    project: pd.DataFrame,
    donors: pd.DataFrame,
    dropped: pd.DataFrame,
    start: int,
    working: Working,
) -> None:
    once = donors.plot_id[
        ~donors.plot_id.duplicated(keep=False) & ~donors.plot_id.isin(dropped.donor_id)
    ]
    if paired.units.empty:
        raise refusal(
            "no unit has a stock change after the start together with a whole composite",
            "A unit and all of its donors need two visits (section 8.4).",
        )
    if len(once):
        working.warn(
            f"Donors {listed(once)} have one visit, so the units that they match are left out "
            "(section 8.4)."
        )
    for reason, ids in dropped.groupby("dropped_because").donor_id:
        working.warn(
            f"Donors were dropped and their composites re-weighted, {reason or 'as marked'}: "
            f"{listed(ids)}."
        )
    counts = paired.units.year.value_counts().reindex(
        range(start + 1, project.year.max() + 1), fill_value=0
    )
    short = counts.index[counts < project.plot_id.nunique()]
    if len(short):
        working.warn(
            f"Some units have no stock change or no composite in {listed(short)}, and are left "
            "out of those years."
        )
    late = composites.overdue_units(project, start)
    if len(late):
        working.warn(f"Units {listed(late)} were not remeasured within five years (section 9.2).")
    first = project.groupby("plot_id").year.min()
    if (first > start).any():
        working.warn(
            f"Units {listed(first.index[first > start])} were first measured after {start}, so "
            "earlier changes on them are not seen (section 9.2)."
        )


def _leakage(settings: Vm0045Credits, working: Working) -> Figure:
    stated, ratios = (
        settings.leakage_pct,
        (settings.national_ratio or 0, settings.project_ratio or 0),
    )
    permanent = settings.timber_supply == "permanent"
    if stated is None and (settings.timber_supply is None or (permanent and not all(ratios))):
        raise refusal(
            "the leakage factor is not known (section 8.3)",
            "Set LEAKAGE_PCT or TIMBER_SUPPLY. A permanent reduction also needs NATIONAL_RATIO "
            "and PROJECT_RATIO.",
        )
    derived = (
        leakage_factor_pct(permanent, *ratios)
        if settings.timber_supply and (all(ratios) or not permanent)
        else None
    )
    working.check_percent("LEAKAGE_PCT", stated)
    if stated is not None and stated not in ((derived,) if derived else (10, 20, 40, 70)):
        working.departure(
            f"LEAKAGE_PCT is {stated:g}, and section 8.3 gives {derived or '10, 20, 40 or 70'}."
        )
    return working.at().given(
        _LEAKAGE,
        derived or 0 if stated is None else stated,
        "TIMBER_SUPPLY" if stated is None else "LEAKAGE_PCT",
    )


def _years(working: Working, start: int, last: int, chosen: str) -> pd.DataFrame:
    years = working.frame(
        ["year"], [_AMOUNTS[0], "deduction_pct", *_AMOUNTS[1:], *_RATES, "above_start"]
    ).set_index("year")
    both = working.frame(["year", "weight_term"], ["deduction_pct", "vcus"]).set_index(
        ["weight_term", "year"]
    )
    for name in WEIGHT_TERMS:
        years = years.join(both.loc[name].add_suffix(f"_{name.replace('-', '_')}"))
    sums = ", and ".join(f"{both.loc[name].vcus.sum():,.0f} with {name}" for name in WEIGHT_TERMS)
    working.reading(f"Equation 32's weight term is read as {chosen}. VCUs are {sums}.")
    if (years.above_start == 0).any():
        working.reading(
            "While stocks are not above the start's, Equation 30 takes baseline less project "
            "emissions: as printed it would pay for emitting."
        )
    years = (
        years.reindex(range(start + 1, last + 1), fill_value=0).rename_axis("year").reset_index()
    )
    status = np.select([years.units == 0, years.vcus < 0], ["no paired units", "loss"], "credited")
    if (status == "loss").any():
        working.warn(f"VCUs are negative, a loss, in {listed(years.year[status == 'loss'])}.")
    return years.astype({"units": int}).assign(
        additional=years.reductions + years.removals > 0, status=status
    )


def _unit_results(units: pd.DataFrame, layer: Rows | None) -> pd.DataFrame:
    table = units.groupby(["unit_id", "stratum"], as_index=False).agg(
        years=("year", "size"),
        project_change=("change", "mean"),
        baseline_change=("baseline_change", "mean"),
    )
    table["difference"] = table.project_change - table.baseline_change
    if layer is None:
        return table
    position = pd.Index(layer.frame.plot_id).get_indexer(table.unit_id)
    if (position < 0).any():
        raise refusal(
            f"units {listed(table.unit_id[position < 0])} are not in it",
            "Add them.",
            layer.table.name,
        )
    return as_layer(table, take(shapes_of(layer.table, None), position))
