"""The project file: which algorithms to run, with what."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...algorithms.base import Algorithm, suggestion
from ...algorithms.parameters import SOURCE_KINDS, Parameter, flag, is_unset
from ...algorithms.project_heading import OF_REPORT, OWNERS
from ...algorithms.sections import SHARED_SETTINGS, Section, recipe
from ...algorithms.topics import METHODOLOGIES
from ...baseline.algorithms import LATER_MODELS
from ...errors import Fault, InputError
from ...io.files.limits import MB, read_bytes
from ...io.files.sources import FrameSource, local_path
from ...io.formats.delimited import as_utf8
from ...job import Job
from ...message_codes import SETTING_INVALID
from ...messages import Text, listed
from ...methodologies.protocol import methodology_of
from .implicit_inputs import chosen_datasets
from .setting_resolver import SettingResolver
from .step_links import Link, Origin, Step
from .yaml_text import Lines, check_no_path_is_a_comment, parse_yaml

PROJECT_FORMAT = 1
PROJECT_BYTES = MB
ACCEPTED = "accepted_findings"
WHAT_IF = "what_if"
_IS_WHAT_IF = flag("A what-if, which can never issue", False)
ABOUT = (
    "version",
    "name",
    "description",
    "results",
    "owner",
    "owner_name",
    "preparer",
    "report_date",
    "sensitivity",
    WHAT_IF,
)


class Project:
    """A project file's content, checked and laid out as steps."""

    def __init__(
        self, path: Path, content: Any, lines: Lines | None = None, is_draft: bool = False
    ) -> None:
        """Check the content, and resolve its steps. Raises InputError with every fault.

        `lines` gives the faults their line numbers. A draft may lack settings or have wrong ones,
        so only its heading must be right.
        """
        self.path = path
        self.lines = lines or {}
        self.folder = path.absolute().parent
        self.content = _lower_keys(content) if isinstance(content, dict) else {}
        self._faults: list[Fault] = []
        self._wrong_values: set[Fault] = set()
        self._check_heading()
        self.methodology = self.content["methodology"].strip().lower()
        self.name = self.content.get("name") or path.stem
        self.recipe = recipe(self.methodology)
        self.narrative = self._parse_narrative()
        self.accepted_findings = self._parse_accepted_findings()
        self.wants_sensitivity = self._parse_heading("sensitivity", OF_REPORT["sensitivity"])
        self.report_date = self._parse_heading("report_date", OF_REPORT["report_date"])
        self.is_what_if = self._parse_heading(WHAT_IF, _IS_WHAT_IF)
        self._resolver = SettingResolver(self.content)
        self.steps = self._resolver.steps
        known = [*ABOUT, "narrative", ACCEPTED, *SHARED_SETTINGS]
        known += [section.key for section in self.recipe]
        for key in self.content:
            if key not in known:
                self._add_fault(
                    (key,),
                    f"{key} is not a part of a {self.methodology} project",
                    suggestion(key, known),
                    code="project-section-unknown",
                )
        if {"baseline", "harvest_schedule"} <= set(self.content):
            cause = "it has both a baseline and a harvest_schedule"
            self._add_fault(("baseline",), cause, "Keep one.", code="project-has-two-baselines")
        for section in self.recipe:
            self._add_steps(section)
        for step in self.steps:
            self._check_settings(step)
        if self._faults and not is_draft:
            raise InputError(*dict.fromkeys(self._faults))

    @property
    def results_folder(self) -> Path:
        """The folder that a run writes to, unless it is given another."""
        usual = f"results_{self.path.stem}" if self.is_what_if else "results"
        return local_path(self.content.get("results") or usual, self.folder)

    def settings(self, step: Step, sources: Mapping[Link, Any]) -> Algorithm:
        """Return a step's parsed settings, with each link replaced by its entry in `sources`."""

        def resolved(value: Any) -> Any:
            if isinstance(value, list):
                return [resolved(item) for item in value]
            return sources[value] if isinstance(value, Link) else value

        return step.section.algorithm({k: resolved(v) for k, v in step.values.items()}, self.folder)

    def earlier_steps(self, step: Step) -> list[Step]:
        """Return every step that this one depends on, directly or not, in running order."""
        wanted: set[str] = set()
        for other in (step, *reversed(self.steps)):
            if other is step or other.key in wanted:
                wanted.update(other.earlier())
        return [other for other in self.steps if other.key in wanted]

    def wrong_settings(self, step: Step) -> Sequence[Fault]:
        """Return the faults in a step's settings, without reading any file or running any step."""
        try:
            self.settings(step, placeholders(step))
        except InputError as error:
            return error.faults
        return ()

    def _add_fault(
        self, place: tuple[Any, ...], cause: str, fix: str = "", *, code: str, setting: str = ""
    ) -> None:
        """Add a fault at the line of `place`.

        A setting that is not written there is placed in the heading, or else at its section.
        """
        line = self.lines.get(place) or self.lines.get(place[-1:]) or self.lines.get(place[:-1])
        self._faults.append(
            Fault(cause, fix, self.path.name, line, row_kind="line", code=code, setting=setting)
        )

    def _parse_heading(self, key: str, parameter: Parameter) -> Any:
        try:
            return parameter.parse(self.content.get(key))
        except ValueError as error:
            self._add_fault((key,), f"{key}: {error}", code=SETTING_INVALID, setting=key)
            return None

    def _parse_narrative(self) -> dict[str, str]:
        """Return the proponent's text for each subject of the report.

        Subjects that only other methodologies have are kept, in case the project changes its
        program.
        """
        written = self.content.get("narrative") or {}
        if not isinstance(written, dict) or any(
            isinstance(text, (list, dict)) for text in written.values()
        ):
            cause = "narrative must hold a text for each subject"
            self._add_fault(("narrative",), cause, code="narrative-not-text")
            return {}
        known = {key for name in METHODOLOGIES for key in methodology_of(name).guide().narrative}
        for key in _lower_keys(written).keys() - known:
            self._add_fault(
                ("narrative", key),
                f"{key} is no subject of the report",
                suggestion(key, known),
                code="narrative-subject-unknown",
            )
        return {key: text or "" for key, text in _lower_keys(written).items()}

    def _parse_accepted_findings(self) -> dict[str, str]:
        """Return the user's reason for accepting each finding of the review, by its id."""
        written = self.content.get(ACCEPTED) or {}
        fix = "Write each as the finding's id from review.csv, a colon, and your reason."
        if not isinstance(written, dict):
            cause = f"{ACCEPTED} must hold a reason for each finding"
            self._add_fault((ACCEPTED,), cause, fix, code="acceptance-needs-reason")
            return {}
        reasons = {}
        for key, reason in written.items():
            if isinstance(reason, str) and reason.strip():
                reasons[key.strip().lower()] = reason.strip()
            else:
                cause = f"{key} is accepted with no reason"
                self._add_fault((ACCEPTED, key), cause, fix, code="acceptance-needs-reason")
        return reasons

    def _check_heading(self) -> None:
        """Raise the faults in the top of the file, without which no section can be read."""
        version, methodology = (
            str(self.content.get(k, "")).strip().lower() for k in ("version", "methodology")
        )
        number = int(version) if version.isascii() and version.isdigit() and len(version) < 9 else 0
        if number > PROJECT_FORMAT:
            cause = (
                f"it is in format {number}, from a newer version of the plugin, which reads "
                f"up to {PROJECT_FORMAT}"
            )
            fix = "Update the plugin. The file was not changed."
            self._add_fault(("version",), cause, fix, code="project-format-newer")
        elif number < 1:
            self._add_fault(
                ("version",),
                "it does not say its format",
                f"Begin a project file with version: {PROJECT_FORMAT}.",
                code="project-format-missing",
            )
        elif methodology not in METHODOLOGIES:
            self._add_fault(
                ("methodology",),
                "it names no known methodology",
                f"Choose one of {listed(METHODOLOGIES)}.",
                code="project-methodology-unknown",
            )
        for key in ABOUT:
            value = self.content.get(key)
            if (
                isinstance(value, (list, dict))
                or (key == "results" and len(str(value)) > 1000)
                or "\0" in str(value)
            ):
                self._add_fault(
                    (key,), f"{key} must be plain text", code="project-heading-not-text"
                )
        if not self._faults and self.content.get("owner") not in (None, *OWNERS):
            self._add_fault(
                ("owner",),
                "it names no kind of owner",
                f"Choose one of {listed(OWNERS)}.",
                code="project-owner-unknown",
            )
        if self._faults:
            raise InputError(*self._faults)

    def _add_steps(self, section: Section) -> None:
        """Add a step for each entry of a section that is written, or that other sections imply.

        An entry that holds only ``table:`` runs nothing. The user's table stands in for its output.
        """
        written = self.content.get(section.key)
        present = {*self.content, *(step.key for step in self.steps)}
        present |= {f"public_data.{name}" for name in chosen_datasets(self.steps)}
        implied = section.implied_by and all(
            present & {*any_of.split()} for any_of in section.implied_by
        )
        if section.key not in self.content and not implied:
            return
        entries = written if section.repeats and isinstance(written, list) else [written]
        for i, entry in enumerate(entries):
            place = (section.key, i) if entries is written else (section.key,)
            key = f"{section.key}_{i + 1}" if section.repeats else section.key
            if entry is not None and not isinstance(entry, dict):
                self._add_fault(
                    place,
                    f"{section.key} must hold settings",
                    "Write each as name: value, indented.",
                    code="project-section-not-settings",
                )
            elif entry and set(_lower_keys(entry)) == {"table"}:
                self._resolver.given_tables[key] = _lower_keys(entry)["table"]
            else:
                given = self._parse_section(section, _lower_keys(entry or {}), place)
                self._check_remeasurement(section, given, place)
                values, origins = self._resolver.resolve(section, given)
                self.steps.append(Step(key, section, values, place, origins))

    def _check_remeasurement(
        self, section: Section, given: Mapping[str, Any], place: tuple[Any, ...]
    ) -> None:
        """Add a fault if a step should start from a later cruise, and names none before it."""
        is_wanted = section.key in (LATER_MODELS, "later_growth") or given.get("remeasurement")
        if is_wanted and self._resolver.remeasurement_of(given) is None:
            self._add_fault(
                (*place, "remeasurement"),
                f"in {section.key}, remeasurement is not the number of an earlier remeasurement",
                "They count from 1, in the order of the file.",
                code="project-remeasurement-unknown",
                setting="remeasurement",
            )

    def given_to(self, section: Section) -> dict[str, Any]:
        """Return the values that a section takes from the heading and from other steps."""
        return self._resolver.offered(section).values

    def _parse_section(
        self, section: Section, entry: dict[str, Any], place: tuple[Any, ...]
    ) -> dict[str, Any]:
        """Return a section's own settings, with a link for each ``from: section``."""
        parameters = section.algorithm.parameters()
        values = {}
        for name, value in entry.items():
            is_source = name in parameters and parameters[name].kind in SOURCE_KINDS
            values[name] = self._with_links(value, (*place, name)) if is_source else value
            if name in parameters and parameters[name].is_own:
                fix = "Name it for this computer: forestcarbon install --use FOLDER."
                cause = f"a project cannot name a program, as {name} does"
                self._add_fault(
                    (*place, name), cause, fix, code="project-names-program", setting=name
                )
        return values

    def _with_links(self, value: Any, place: tuple[Any, ...]) -> Any:
        """Return a value with each ``from: section`` replaced by a link to that step's output."""
        if isinstance(value, list):
            return [self._with_links(item, place) for item in value]
        if not (isinstance(value, dict) and set(value) == {"from"}):
            return value
        outputs = self._resolver.outputs(str(value["from"]))
        if len(outputs) != 1:
            fix = f"The steps before it are {listed(step.key for step in self.steps) or 'none'}."
            cause = f"no one earlier step makes {value['from']}"
            self._add_fault(place, cause, fix, code="project-link-unresolved")
        return outputs[0] if outputs else "unknown"

    def _check_settings(self, step: Step) -> None:
        """Add the faults in a step's settings, each at its line and under its name in the file.

        A wrong value that several steps take from one place is reported once, for the first.
        """
        for fault in self.wrong_settings(step):
            name = fault.setting
            is_passed_on = step.origins.get(name) not in (None, Origin.WRITTEN)
            if is_passed_on and fault in self._wrong_values:
                continue
            self._wrong_values.add(fault)
            cause = fault.cause
            if fault.source:  # An unknown setting has none, and its cause names it.
                value = step.values.get(name)
                shown = "" if is_unset(value) else f" is “{str(value)[:80]}”"
                cause = f"{name}{shown}: " + cause
            cause = Text("in {section}, {cause}", section=step.section.key, cause=cause)
            self._add_fault((*step.place, name), cause, fault.fix, code=fault.code, setting=name)


def placeholders(step: Step) -> dict[Link, Any]:
    """Return an empty source for each of a step's links, to check it before earlier steps run."""
    return {
        link: Path(link.file_name) if link.suffix else FrameSource(link.table_name, None)
        for link in step.links()
    }


def _lower_keys(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in mapping.items()}


def read_content(path: Path, job: Job | None = None) -> tuple[Any, Lines]:
    """Return a project file's YAML as plain values, and the line number of each."""
    text = as_utf8(read_bytes(path, PROJECT_BYTES), path.name, job or Job()).decode("utf-8")
    check_no_path_is_a_comment(text, path)
    return parse_yaml(text, path.name)


def read_project(path: Path, job: Job | None = None) -> Project:
    """Read and check a project file. Raises InputError with every fault that it has."""
    return Project(path, *read_content(path, job))
