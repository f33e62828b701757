"""VCUs by year, from the matches and both sets of visits."""

from __future__ import annotations

import pandas as pd

from ....algorithms.base import pick
from ....algorithms.topics import title_of
from ....errors import listed, refusal
from ....job import Job, Result
from ....spatial.read.layers import shapes_of
from ....spatial.shapes import as_layer, take
from ....terms import total
from ....working import Quantity, Working
from .. import composites
from ..algorithms import Vm0045Credits
from ..carbon_pools import check_alike, choose_pools
from ..leakage import Supply, leakage_in_use
from ..ledger import VCUS, Terms, compute_ledger
from ..read.matching_tables import Rows, read_matches, read_visits, same_ids
from ..read.unit_strata import AreaOptions, read_unit_layer, read_unit_strata
from ..results import remark, strata_table, years_table

_RISK = Quantity("buffer_pct", "Non-permanence risk rating", "%", "Section 8.6")


def run(settings: Vm0045Credits, job: Job) -> Result:
    working = job.working
    working.methodology = title_of(settings.methodology)
    start = _start_year(settings)
    job.step(5, "Reading")
    pairs, project, donors = _read(settings, job)
    layer = read_unit_layer(settings.units_layer, project, job)
    acres, stratum = read_unit_strata(pick(AreaOptions, settings), project, layer, job)
    job.faults.check()
    last = _last_year(project, start)
    _choose_pools(settings, project, donors, working)

    job.step(40, "Building composites")
    used = donors.frame[donors.frame.plot_id.isin(pairs.donor_id)]
    dropped = composites.dropped_donors(used, start, last)
    paired = composites.pair(pairs, project.frame, used, dropped, start)
    composites.report_gaps(paired, project.frame, used, dropped, start, working)
    paired.units["stratum"] = paired.units.unit_id.map(stratum)
    working.check_percent("BUFFER_PCT", settings.buffer_pct)
    leakage = leakage_in_use(pick(Supply, settings), working)
    risk = working.at().given(_RISK, settings.buffer_pct, "BUFFER_PCT")
    compute_ledger(paired, Terms(acres, leakage, risk, settings.weight_term), working)
    years = years_table(working, start, last, settings.weight_term)
    vcus = working.at().record(
        VCUS, total(working.at(year=int(year))["vcus"] for year in years.year[years.units > 0])
    )
    remark(years, acres, working)
    return Result(_tables(years, dropped, layer, working), {"vcus": vcus.value})


def _tables(
    years: pd.DataFrame, dropped: pd.DataFrame, layer: Rows | None, working: Working
) -> dict[str, pd.DataFrame]:
    tables = {
        "output": years,
        "strata_output": strata_table(working),
        "composites": working.tables["units"],
        "units_output": _unit_results(working.tables["units"], layer),
        "dropped": dropped,
    }
    departure = " ".join(note.text for note in working.notes if note.kind == "departure")
    if departure:
        tables = {name: table.assign(departure=departure) for name, table in tables.items()}
    return tables


def _choose_pools(settings: Vm0045Credits, project: Rows, donors: Rows, working: Working) -> None:
    methods = {
        method for side in (project, donors) for method in side.table.text("method", blank=True)
    }
    check_alike(methods - {""})
    has_non_tree = ("non_tree" in project.table, "non_tree" in donors.table)
    choose_pools(
        project.frame, donors.frame, has_non_tree, settings.reduced_impact_logging, working
    )


def _read(settings: Vm0045Credits, job: Job) -> tuple[pd.DataFrame, Rows, Rows]:
    """The matches, under the ids of the visits; and the units' visits and the donors'."""
    matches = read_matches(settings.matches, job)
    project = read_visits(settings.project_visits, "project visits", job)
    donors = read_visits(settings.donor_visits, "donor visits", job)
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
    return pairs, project, donors


def _last_year(project: Rows, start: int) -> int:
    last = int(project.frame.year.max())
    if last <= start:
        raise refusal(
            f"the last visit is in {last}, and credits begin after {start}",
            "Add a remeasurement, or check START_YEAR.",
            project.table.name,
        )
    return last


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
