"""The algorithms that take a whole project."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from ..algorithms.base import Algorithm
from ..algorithms.parameters import (
    Output,
    choice,
    date,
    flag,
    integer,
    number,
    path,
    paths,
    percent,
    rows,
    table,
    text,
)
from ..algorithms.topics import METHODOLOGIES
from ..io.files.sources import Source
from ..methodologies.parameters import ACCOUNT, CAVEAT
from ..review.schemas import FINDINGS
from . import schemas

GROUP = "Project"
_ACR = ("acr",)


class RunProject(Algorithm):
    """A whole project file, from raw files to results and a report.

    The project file is YAML that names the inputs, the methodology and the settings. The run writes
    a GeoPackage, CSV tables, the reports and the workbook to the output folder. If it fails, the
    results that were there stay as they were.
    """

    id = "runproject"
    title = "Run project"
    group = GROUP

    project_file: Path = path("Project file", required=True)
    html_only: bool = flag("Write the report only as HTML, and no workbook", False, advanced=True)

    outputs = (
        Output("output", "Results folder", "folder"),
        Output("report", "Report", "text"),
    )


class AcceptFinding(Algorithm):
    """Accepts a finding of the review with your reason, so that it no longer marks the credits.

    The project is reviewed as it now stands, and must have that finding. The reason is saved in the
    project file, and printed in the report and in its public edition. It lapses if the finding
    changes. No figure is changed.

    If the project's results were up to date, they are written again. Otherwise, run the project.
    """

    id = "acceptfinding"
    title = "Accept a finding"
    group = GROUP
    outputs = (Output("output", "Findings", schema=FINDINGS), CAVEAT)
    project_file: Path = path("Project file", required=True)
    finding: str = text("Finding", required=True, help="Its id, as in the report or review.csv.")
    reason: str | None = text(
        "Reason", help="Why the data is right as it stands. It is required, except to withdraw."
    )
    withdraw: bool = flag("Withdraw an earlier acceptance", False)


class RecordIssuance(Algorithm):
    """Locks the periods that the registry has issued, with their date and serial numbers.

    Run it once to see what would be locked, and again with the confirmation. The issuance is then
    added to the record in the project's folder, which is never changed, and the results are written
    again. Those figures stay as they are in every later run.

    It is refused while an open finding of the review marks the credits.
    """

    id = "recordissuance"
    title = "Record issuance"
    group = GROUP
    outputs = (
        Output("output", "What is locked", schema=ACCOUNT),
        Output("recorded", "Whether it was recorded", "flag"),
        Output("net_credits", "Net credits that it locks", "number"),
        CAVEAT,
    )
    project_file: Path = path("Project file", required=True)
    through: int | None = integer(
        "Last period or year that was issued", minimum=1, help="If empty, the latest."
    )
    date: dt.date | None = date("Date of issuance", help="It is required, except to look.")
    serial_numbers: str | None = text("Serial numbers", help="As the registry gives them.")
    confirm: bool = flag("Lock these figures for good", False)
    amend: bool = flag(
        "Only give an earlier issuance this date and these serial numbers", False, advanced=True
    )


class ConfirmProject(Algorithm):
    """Confirms that a project file is the project whose record is in its folder.

    A file whose name, methodology or start date differs from the record's cannot issue until then.
    Afterward, the record's issued figures and locked matches bind it.
    """

    id = "confirmproject"
    title = "Confirm project"
    group = GROUP
    outputs = (Output("confirmed", "Whether anything differed", "flag"),)
    project_file: Path = path("Project file", required=True)


class WhatIf(Algorithm):
    """Copies a project file, to try changes on. The copy can never issue.

    It lies beside the project, and has a results folder of its own. It shows issued periods as
    issued. It reads the same input files, so copy any of them before you change it.
    """

    id = "whatif"
    title = "Try a what-if"
    group = GROUP
    outputs = (Output("what_if_file", "The copy", "text"),)
    project_file: Path = path("Project file", required=True)


class Example(Algorithm):
    """An invented forest with its project file, to try the plugin on or to start a project from.

    Every figure in it comes from a seeded generator. Run project takes its project.yaml.
    """

    id = "example"
    title = "Create example project"
    group = GROUP

    methodology: str = choice("Methodology", "acr-us-2.1", options=METHODOLOGIES)
    from_cruise: bool = flag(
        "A western forest that is grown in FVS",
        False,
        help="For ACR in the US. It needs pyfvs: see Install a growth model.",
    )
    seed: int = integer("Seed", 1, advanced=True)

    outputs = (
        Output("output", "Folder", "folder"),
        Output("project_file", "Project file", "text"),
    )


class Compare(Algorithm):
    """One forest under each methodology and biomass method that its data allows.

    Each project file is run as written, under the other versions of its methodology, and with the
    other biomass equations. ACR, VM0045 and the Reserve need different data, so give the forest's
    project file for each program that you are weighing. A run that the data does not allow is
    listed with its reason.
    """

    id = "compare"
    title = "Compare methodologies"
    group = GROUP
    outputs = (
        Output("output", "Comparison", schema=schemas.COMPARISON),
        Output("chart", "Chart", "file", suffix="png", usual=True),
    )
    project_files: tuple[Path, ...] = paths("Project files", required=True)


class Sensitivity(Algorithm):
    """How far a project's credits move with each thing that is a judgment and not a measurement.

    The project is run again with one thing changed at a time: each interpretation that has a
    setting, the biomass equations, the leakage tier, the model's growth, prices, and the cruises'
    sampling error. Its results are left as they are.
    """

    id = "sensitivity"
    title = "How sure are the credits?"
    group = GROUP
    outputs = (
        Output("output", "Credits under each judgment", schema=schemas.SENSITIVITY),
        Output("chart", "Chart", "file", suffix="png", usual=True),
    )
    project_file: Path = path("Project file", required=True)


class Package(Algorithm):
    """One zip with a project's inputs, file, results, hashes and versions, for its verifier.

    The project is run first, and the zip is recomputed once before it is kept. It holds prices and
    plot locations: it is not for the public.
    """

    id = "package"
    title = "Make audit package"
    group = GROUP
    outputs = (Output("output", "Audit package", "file", suffix="zip"),)
    project_file: Path = path("Project file", required=True)


class Verify(Algorithm):
    """Recomputes an audit package from its inputs, and names the first figure that differs.

    The output lists every difference, and every file whose hash is not the one recorded. For a
    package from an earlier release, the log lists the corrections since then that concern its
    algorithms and its methodology.
    """

    id = "verify"
    title = "Verify audit package"
    group = GROUP
    outputs = (
        Output("output", "Differences", schema=schemas.DIFFERENCES),
        Output("verified", "Whether all agrees", "flag"),
        Output("first_difference", "First difference", "text"),
        Output("corrections", "Corrections since its release that concern it", "text"),
        CAVEAT,
    )
    package: Path = path("Audit package", required=True)
    most_gb: float = number("Largest size unpacked (GB)", 10, above=0, maximum=50, advanced=True)
    rerun_models: bool = flag(
        "Run the growth model again",
        False,
        help="With the FVS on this computer. Otherwise its packaged output is taken as an input.",
    )


class Explain(Algorithm):
    """Follows one figure down to its equations, strata, plots and trees.

    The log shows one way down, to one plot. The output lists everything that the figure rests on.
    """

    id = "explain"
    has_private_notes = True
    title = "Explain a figure"
    group = GROUP
    outputs = (
        Output("output", "What it rests on", schema=schemas.EXPLANATION),
        Output("value", "The figure", "number"),
        CAVEAT,
    )
    project_file: Path = path("Project file or audit package", required=True)
    figure: str | None = text(
        "Figure",
        help="As in working.csv: credits.err_net[period=1]. If empty, the latest net credits.",
    )
    plot: str | None = text("Plot to go down to")


class Eligibility(Algorithm):
    """A project against its methodology's conditions: each is met, not met or needs evidence.

    What the dates and tables can show is worked out. The rest is taken from your answers, and an
    answer counts only with a reference to its evidence. Run it once, fill in the output's answer
    and evidence columns, and give that table as the answers.
    """

    id = "eligibility"
    has_private_notes = True
    title = "Eligibility"
    group = "Verification"
    outputs = (
        Output("output", "Conditions", schema=schemas.CONDITIONS),
        Output("not_met", "Conditions not met", "number"),
        Output("needs_evidence", "Conditions that need evidence", "number"),
    )
    methodology: str = choice("Methodology", "acr-us-2.1", options=METHODOLOGIES)
    answers: Source | None = table(
        "Answers", help="Columns condition, answer (yes or no) and evidence."
    )
    start_date: dt.date | None = date("Project start date")
    validation_date: dt.date | None = date("Validation date", only=_ACR)
    submitted_date: dt.date | None = date(
        "Date the project plan was submitted", only=_ACR, advanced=True
    )
    term_years: int | None = integer("Committed term (years)", only=_ACR)
    owner: str | None = choice(
        "Owner", only=_ACR, options=("private", "tribal", "public", "federal-or-crown")
    )
    owned_acres: float | None = number("The owner's forested acres in all", only=_ACR)
    first_harvest_date: dt.date | None = date(
        "First commercial harvest with the project", only=_ACR
    )
    management: str | None = choice(
        "Sustainable management option",
        only=_ACR,
        options=("certification", "state-programme", "management-plan", "traditional-knowledge"),
    )
    management_date: dt.date | None = date("Date certified, enrolled or planned", only=_ACR)
    self_imposed: tuple[tuple[str, ...], ...] = rows(
        "Self-imposed legal constraints",
        only=_ACR,
        options=("Name", "Date enacted", "In baseline?"),
        help="The last column is yes or no.",
    )
    plan_signed: dt.date | None = date(
        "Signing of the plan that sets harvest intensity", only=_ACR, advanced=True
    )
    plan_review_years: int | None = integer(
        "That plan's review cycle (years)", only=_ACR, advanced=True
    )
    omitted: tuple[tuple[str, ...], ...] = rows(
        "Pools and sources left out",
        only=_ACR,
        options=("Name", "tCO2e"),
        help="Over the credited periods, for the de minimis rule.",
    )
    disturbed_pct: float | None = percent(
        "VM0045: area with changed hydrology or disturbed soil (%)", only=("vm0045",), advanced=True
    )
    baseline: Source | None = table("Baseline", only=_ACR)
    projection: Source | None = table("With-project model", only=_ACR)
    finances: Source | None = table("Finances of the harvest schedule", only=_ACR)
    credits: Source | None = table("Credits by period or year")
    balance: Source | None = table(
        "VM0045: balance of the covariates", only=("vm0045",), advanced=True
    )
    soil_carbon: Source | None = table(
        "Reserve: soil carbon by order", only=("car",), advanced=True
    )
    alternative_value: float | None = number(
        "Reserve: appraised value of the alternative use", only=("car",), above=0, advanced=True
    )
    forest_value: float | None = number(
        "Reserve: appraised value as forest", only=("car",), above=0, advanced=True
    )
