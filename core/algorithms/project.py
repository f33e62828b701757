from __future__ import annotations

from pathlib import Path

from .base import Algorithm
from .groups import METHODOLOGIES
from .parameters import Output, choice, integer, path, paths

GROUP = "Project"


class RunProject(Algorithm):
    """A whole project file, from raw files to results and a report.

    The project file is YAML that names the inputs, the methodology and the settings. The run
    writes a GeoPackage, CSV tables and report.html to the output folder. If it fails, the results
    that were there stay as they were.
    """

    id = "runproject"
    title = "Run project"
    group = GROUP

    project_file: Path = path("Project file", required=True)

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
