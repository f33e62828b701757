"""The panel's tables, which are narrower than the report's."""

from __future__ import annotations

from ..inventory.report import area_columns
from ..methodologies.credit_breakdown import with_status_in_words
from ..methodologies.protocol import methodology_of
from ..project.documents.account_section import account_grid
from ..project.documents.headline import credits_of
from ..report.document import Grid, grid, sums
from ..report.run_results import Results

# Each column's header, with its number of decimals if it is a figure. ERR is ACR's term for
# credits: emission reductions and removals.
_CREDITS = {
    "period": "Period",
    "year": "Year",
    "end": "Last day",
    "err_net": ("Net credits\n(tCO2e)", 0),
    "vcus": ("Net VCUs\n(tCO2e)", 0),
    "issuable": ("Can be issued\n(tCO2e)", 0),
    "registry_credits": ("Registry\n(tCO2e)", 0),
    "status": "Status",
    "err_total": ("Before buffer\n(tCO2e)", 0),
    "buffer": ("Buffer\n(tCO2e)", 0),
    "taken_back": ("Taken back\n(tCO2e)", 0),
    "reversal": ("Reversal\n(tCO2e)", 0),
    "reductions": ("Reductions\n(tCO2e)", 0),
    "removals": ("Removals\n(tCO2e)", 0),
    "deduction_pct": ("Uncertainty\ndeduction (%)", 1),
}
_SUMMED = (
    "err_net",
    "vcus",
    "issuable",
    "buffer",
    "taken_back",
    "reversal",
    "reductions",
    "removals",
)


def credits_table(run: Results) -> Grid | None:
    """Return the credits by period or year, in tCO2e, or None if the run has no credits."""
    if "credits" not in run:
        return None
    table = with_status_in_words(run["credits"])
    unused = [
        name for name in ("taken_back", "reversal") if name in table and not table[name].any()
    ]
    if "issued" in table:
        table = table.assign(
            status=table.status.mask(table.issued & (table.status == "credited"), "issued")
        )
    registry = run["credits"].tables.get("registry_output")
    if registry is not None:
        by = credits_of(run).period_column
        stated = registry[registry.of == by].set_index("number").registry_credits
        table = table.join(stated, on=by) if len(stated) else table
    return grid("credits", table.drop(columns=unused), _CREDITS, sums(table, *_SUMMED))


def account_table(run: Results) -> Grid | None:
    """Return the reversals by cause and the buffer account, if the credits are monitored."""
    account = run["credits"].tables.get("account_output") if "credits" in run else None
    return None if account is None else account_grid(account, "credits")


def strata_table(run: Results) -> Grid | None:
    """Return the stocks by stratum, in tCO2e, or those of the sample units where there are any."""
    if "sample" in run and (sample := methodology_of(run.methodology).report().sample):
        return sample.stock_grid(run["sample"])
    if "inventory" not in run:
        return None
    stocks = run["inventory"]
    area, per = area_columns(stocks)
    columns = {
        "stratum": "Stratum",
        area: (area.title(), 1),
        "plots": ("Plots", 0),
        "live": ("Live\n(tCO2e)", 0),
        "dead": ("Dead\n(tCO2e)", 0),
        "total_stratum_ci90_pct": ("90% error\n(±%)", 1),
        f"total_per_{per}": (f"tCO2e\nper {per}", 1),
    }
    total = sums(stocks["output"], area, "plots", "live", "dead")
    total[f"total_per_{per}"] = (total["live"] + total["dead"]) / total[area]
    total["total_stratum_ci90_pct"] = stocks["total_ci90_pct"]
    return grid("inventory", stocks["output"], columns, total)
