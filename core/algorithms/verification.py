"""The checks that surround a project over its life."""

from __future__ import annotations

import datetime as dt

from ..io.sources import Source
from .base import Algorithm
from .groups import METHODOLOGIES, Measured
from .parameters import (
    Output,
    Style,
    choice,
    column,
    date,
    flag,
    integer,
    number,
    percent,
    rows,
    table,
    texts,
)

GROUP = "Verification"


class Eligibility(Algorithm):
    """A project against its methodology's conditions: each is met, not met or needs evidence.

    What the dates and tables can show is worked out. The rest is taken from your answers, and an
    answer counts only with a reference to its evidence. Run it once, fill in the output's answer
    and evidence columns, and give that table as the answers.
    """

    id, title, group = "eligibility", "Eligibility", GROUP
    outputs = (
        Output("output", "Conditions"),
        Output("not_met", "Conditions not met", "number"),
        Output("needs_evidence", "Conditions that need evidence", "number"),
    )
    methodology: str = choice("Methodology", "acr-us-2.1", options=METHODOLOGIES)
    answers: Source | None = table(
        "Answers", help="Columns condition, answer (yes or no) and evidence."
    )
    start_date: dt.date | None = date("Project start date")
    validation_date: dt.date | None = date("Validation date")
    submitted_date: dt.date | None = date("Date the project plan was submitted", advanced=True)
    term_years: int | None = integer("Committed term (years)")
    owner: str | None = choice("Owner", options=("private", "tribal", "public", "federal-or-crown"))
    owned_acres: float | None = number("The owner's forested acres in all")
    first_harvest_date: dt.date | None = date("First commercial harvest with the project")
    management: str | None = choice(
        "Sustainable management option",
        options=("certification", "state-programme", "management-plan", "traditional-knowledge"),
    )
    management_date: dt.date | None = date("Date certified, enrolled or planned")
    self_imposed: tuple[tuple[str, ...], ...] = rows(
        "Self-imposed legal constraints",
        options=("Name", "Date enacted", "In baseline?"),
        help="The last column is yes or no.",
    )
    plan_signed: dt.date | None = date(
        "Signing of the plan that sets harvest intensity", advanced=True
    )
    plan_review_years: int | None = integer("That plan's review cycle (years)", advanced=True)
    omitted: tuple[tuple[str, ...], ...] = rows(
        "Pools and sources left out",
        options=("Name", "tCO2e"),
        help="Over the credited periods, for the de minimis rule.",
    )
    disturbed_pct: float | None = percent(
        "VM0045: area with changed hydrology or disturbed soil (%)", advanced=True
    )
    baseline: Source | None = table("Baseline")
    projection: Source | None = table("With-project model")
    finances: Source | None = table("Finances of the harvest schedule")
    credits: Source | None = table("Credits by period or year")
    balance: Source | None = table("VM0045: balance of the covariates", advanced=True)
    soil_carbon: Source | None = table("Reserve: soil carbon by order", advanced=True)
    alternative_value: float | None = number(
        "Reserve: appraised value of the alternative use", above=0, advanced=True
    )
    forest_value: float | None = number(
        "Reserve: appraised value as forest", above=0, advanced=True
    )


class Resampling(Algorithm):
    """The verifier's plots, in order, and the t-tests of ACR 2.1 section 7.4.1.

    Run it before the visit for the sequence. Run it again with the same seed and the verifier's
    plots, as Carbon stocks by stratum gives them, for the tests.
    """

    id, title, group = "resampling", "Verifier's resampling", GROUP
    outputs = (
        Output("output", "Plot sequence", "layer", Style("categories", ("in_minimum",))),
        Output("tests", "t-tests", usual=True),
        Output("least_plots", "Least number of plots (Equation 21)", "number"),
        Output("passed", "Whether the resampling agrees", "flag"),
    )
    plots: Source = table("The project's stocks by plot", required=True)
    strata: Source | None = table(
        "The project's stocks by stratum", help="Needed with more than one stratum."
    )
    chosen_strata: tuple[str, ...] = texts(
        "Strata chosen by the verifier",
        help="Five, or fewer that hold 90% of the stock. If empty, the largest.",
    )
    seed: int = integer("Seed", 1)
    verifier_plots: Source | None = table("The verifier's stocks by plot")
    value_field: str | None = column("Stock field of both", of="plots", advanced=True)
    paired: bool = flag("The same plots were relocated", True)
    by: str = choice("Test", "project", options=("project", "stratum"))
    accept_within_3_pct: bool = flag(
        "Pass a failed test whose plots all agree within 3%",
        False,
        help="At the verifier's discretion, for very even strata.",
    )


class CheckRemeasurement(Measured, Algorithm):
    """Lists trees that shrank, vanished, changed species or came back to life between two visits.

    Trees are matched by plot and tree number. For one table with a column for each visit, give it
    twice and choose the fields.
    """

    id, title, group = "checkremeasurement", "Check a remeasurement", GROUP
    outputs = (Output("output", "Findings"), Output("findings", "Findings", "number"))
    before: Source = table("Earlier trees", required=True)
    after: Source = table("Later trees", required=True)
    plot_field: str | None = column("Plot field of both", of="before")
    tree_field: str | None = column("Tree number field of both", of="before")
    species_field: str | None = column("Species field of both", of="before")
    before_dbh_field: str | None = column("Earlier diameter field", of="before")
    after_dbh_field: str | None = column("Later diameter field", of="after")
    before_status_field: str | None = column("Earlier status field", of="before")
    after_status_field: str | None = column("Later status field", of="after")
    live_values: tuple[str, ...] = texts(
        "Statuses that mean live",
        ("live", "alive", "L", "1"),
        help="A blank is live if the tree has a diameter.",
    )
    tolerance: float | None = number("Shrinkage allowed", help="If empty, 0.1 inch or 0.25 cm.")
