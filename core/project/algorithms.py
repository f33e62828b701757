from __future__ import annotations

from pathlib import Path

from .base import Algorithm
from .groups import METHODOLOGIES
from .parameters import Output, choice, flag, integer, number, path, paths, text

GROUP = "Project"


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
    html_only: bool = flag(
        "Skip the PDFs, the public edition and the workbook", False, advanced=True
    )

    outputs = (
        Output("output", "Results folder", "folder"),
        Output("report", "Report", "text"),
    )


class Example(Algorithm):
    """An invented forest with its project file, to try the plugin on or to start a project from.

    Every figure in it comes from a seeded generator. Run project takes its project.yaml.
    """

    id = "example"
    title = "Create example project"
    group = GROUP

    methodology: str = choice("Methodology", "acr-us-2.1", options=METHODOLOGIES)
    seed: int = integer("Seed", 1, advanced=True)

    outputs = (
        Output("output", "Folder", "folder"),
        Output("project_file", "Project file", "text"),
    )


class Compare(Algorithm):
    """One forest under each methodology and biomass method that its data allows.

    Each project file is run as written, under the other versions of its methodology, and with the
    other biomass equations. ACR, VM0045 and the Reserve need different data, so give the forest's
    project file for each programme that you are weighing. A run that the data does not allow is
    listed with its reason.
    """

    id, title, group = "compare", "Compare methodologies", GROUP
    outputs = (
        Output("output", "Comparison"),
        Output("chart", "Chart", "file", suffix="png", usual=True),
    )
    project_files: tuple[Path, ...] = paths("Project files", required=True)


class Package(Algorithm):
    """One zip with a project's inputs, file, results, hashes and versions, for its verifier.

    The project is run first, and the zip is recomputed once before it is kept. It holds prices and
    plot locations: it is not for the public.
    """

    id, title, group = "package", "Make audit package", GROUP
    outputs = (Output("output", "Audit package", "file", suffix="zip"),)
    project_file: Path = path("Project file", required=True)


class Verify(Algorithm):
    """Recomputes an audit package from its inputs, and names the first figure that differs.

    The output lists every difference, and every file whose hash is not the one recorded.
    """

    id, title, group = "verify", "Verify audit package", GROUP
    outputs = (
        Output("output", "Differences"),
        Output("verified", "Whether all agrees", "flag"),
        Output("first_difference", "First difference", "text"),
    )
    package: Path = path("Audit package", required=True)
    most_gb: float = number("Largest size unpacked (GB)", 10, above=0, maximum=50, advanced=True)


class Explain(Algorithm):
    """Follows one figure down to its equations, strata, plots and trees.

    The log shows one way down, to one plot. The output lists everything that the figure rests on.
    """

    id, title, group = "explain", "Explain a figure", GROUP
    outputs = (Output("output", "What it rests on"), Output("value", "The figure", "number"))
    project_file: Path = path("Project file or audit package", required=True)
    figure: str | None = text(
        "Figure",
        help="As in working.csv: credits.err_net[period=1]. If empty, the latest net credits.",
    )
    plot: str | None = text("Plot to go down to")
