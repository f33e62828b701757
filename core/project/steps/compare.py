from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import pandas as pd

from ..algorithms.groups import ACR_TEXTS, VM0045_TEXTS
from ..algorithms.project import Compare
from ..errors import InputError, refusal
from ..job import Job, Result
from ..methodologies.bridge import BRIDGES, STEPS
from ..project.file import Project, read_project
from ..project.run import Run
from ..report.bridge import comparison_chart, comparison_grid
from ..report.document import as_text
from ..report.drawing import image

_FAMILIES = (ACR_TEXTS[:2], VM0045_TEXTS)
_US_EQUATIONS = ("jenkins", "crm", "nsvb", "pnw")
_TOP_LEAKAGE = {"acr-us-2.1": 30, "acr-us-1.3": 40}


def run(settings: Compare, job: Job) -> Result:
    projects = [read_project(path, job) for path in settings.project_files]
    variants = [(project, *variant) for project in projects for variant in _variants(project)]
    rows = []
    for i, (project, methodology, equations, own) in enumerate(variants):
        job.step(95 * i / len(variants), f"{methodology} with {equations}")
        row: dict[str, Any] = {
            "project": project.name,
            "methodology": methodology,
            "equations": equations,
        }
        try:
            done = Run(project if own else _changed(project, methodology, equations))
        except InputError as error:
            if own:
                raise
            rows.append(row | {"not_run": error.faults[0].cause})
            job.working.note(
                "result", f"Not run: {methodology} with {equations}, as {error.faults[0].cause}."
            )
            continue
        if "credits" not in done:
            raise refusal("it has no credits section", "Add one.", project.path.name)
        job.reads(project.path, *done.files_read())
        steps, notes = (
            BRIDGES[done.done["credits"].settings.id](done["credits"].tables),
            done.notes(),
        )
        caveats = " ".join(notes.note[notes.kind.isin(["departure", "stand-in"])].unique())
        rows.append(
            row
            | steps
            | {"net_a_year": steps["net"] / steps["years"], "not_run": "", "caveats": caveats}
        )
    table = pd.DataFrame(rows).reindex(
        columns=[
            "project",
            "methodology",
            "equations",
            "years",
            *STEPS,
            "net",
            "net_a_year",
            "not_run",
            "caveats",
        ]
    )
    job.working.note("result", as_text(comparison_grid(table)))
    job.working.warn(
        "A comparison is for choosing a programme. It does not test eligibility, and only a "
        "project's own run can be issued."
    )
    return Result(
        {"output": table},
        files={"chart": image(comparison_chart(table), "png")} if job.wants("chart") else {},
    )


def _variants(project: Project) -> Iterator[tuple[str, str, bool]]:
    """Each methodology and method, and whether it is the project's own, which comes first."""
    cruises = [step for step in project.steps if step.key in ("inventory", "sample")]
    own = str(cruises[0].values.get("equations") or "jenkins").lower() if cruises else "as given"
    texts = next((family for family in _FAMILIES if project.methodology in family), ())
    for methodology in dict.fromkeys([project.methodology, *texts]):
        for equations in dict.fromkeys([own, *_US_EQUATIONS * (own in _US_EQUATIONS)]):
            yield methodology, equations, (methodology, equations) == (project.methodology, own)


def _changed(project: Project, methodology: str, equations: str) -> Project:
    content = deepcopy(project.content) | {"methodology": methodology}
    for step in project.steps:
        entry = content.get(step.section.key)
        entry = entry[step.place[1]] if len(step.place) > 1 and entry else entry
        if not isinstance(entry, dict):
            continue
        parameters = step.section.algorithm.parameters()
        changes: dict[str, Any] = {"issued_through": None, "frozen": None, "equations": equations}
        changes["max_gap_pct"] = 1000  # The project's own run has checked the model's units.
        if (
            methodology != project.methodology
            and methodology in _TOP_LEAKAGE
            and float(str(step.values.get("leakage_pct") or 0).rstrip("%")) >= 20
        ):
            changes["leakage_pct"] = (
                20
                if methodology == "acr-us-2.1"
                and step.values.get("ownership") == "several-small-private"
                else _TOP_LEAKAGE[methodology]
            )
        entry.update({name: value for name, value in changes.items() if name in parameters})
    return Project(project.path, content)
