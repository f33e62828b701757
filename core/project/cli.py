"""The forestcarbon command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from ..about import NAME, version
from ..algorithms.parameters import LIST_KINDS
from ..algorithms.topics import algorithms
from ..errors import InputError, explained, refusal
from .console import prepare_streams, say

# The arguments that take any number of values. A command has one of them at most.
_LISTS = ("parameters", "projects", "project_files", "models")
# The commands whose algorithms have other names.
_ALGORITHM_IDS = {
    "run": "runproject",
    "accept": "acceptfinding",
    "install": "installmodel",
    "issue": "recordissuance",
    "confirm": "confirmproject",
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "forestcarbon", description=f"{NAME}: from a timber cruise to carbon credits."
    )
    parser.add_argument("--version", action="version", version=version())
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=text, description=text)
        subparser.add_argument(
            "-v", "--verbose", action="store_true", help="show every note, not only warnings"
        )
        return subparser

    run = command("run", "run a project file to results and a report")
    run.add_argument("project_file")
    run.add_argument("-o", "--output", help="the results folder (default: the project file's own)")
    batch = command("batch", "run many projects, skip those unchanged, and sum them up")
    batch.add_argument("projects", nargs="+", help="project files, or folders that hold them")
    batch.add_argument("-o", "--output", default="portfolio", help="the summary's folder")
    batch.add_argument(
        "-j", "--jobs", type=int, help="local processes (default: one for each core)"
    )
    batch.add_argument("--scheduler", help="the address of a Dask cluster that sees the same files")
    batch.add_argument("--force", action="store_true", help="run unchanged projects too")
    for runner in (run, batch):
        runner.add_argument(
            "--html-only",
            action="store_true",
            help="write the report only as HTML, and no workbook",
        )
    accept = command("accept", "accept a finding of the review, with your reason")
    accept.add_argument("project_file")
    accept.add_argument("finding", help="its id, as in the report or review.csv")
    accept.add_argument("reason", nargs="?", help="why the data is right as it stands, in quotes")
    accept.add_argument("--withdraw", action="store_true", help="withdraw an earlier acceptance")
    issue = command("issue", "show what an issuance would lock, and with --confirm record it")
    issue.add_argument("project_file")
    issue.add_argument("--through", help="the last period or year issued (default: the latest)")
    issue.add_argument("--date", help="the day of the issuance, as 2026-03-31")
    issue.add_argument("--serial-numbers", help="as the registry gives them, in quotes")
    issue.add_argument("--confirm", action="store_true", help="lock these figures for good")
    issue.add_argument(
        "--amend", action="store_true", help="only correct an issuance's date and serial numbers"
    )
    command("confirm", "confirm that a changed project file is its record's project").add_argument(
        "project_file"
    )
    command("whatif", "copy a project file to try changes on").add_argument("project_file")
    package = command("package", "make a project's audit package")
    package.add_argument("project_file")
    package.add_argument("-o", "--output", default="audit.zip")
    verify = command("verify", "recompute an audit package, and name the first figure that differs")
    verify.add_argument("package")
    verify.add_argument("--most-gb", help="the largest size unpacked (default: 10)")
    verify.add_argument(
        "--rerun", dest="rerun_models", action="store_true", help="run the growth model again"
    )
    explain = command("explain", "follow a figure down to its equations, plots and trees")
    explain.add_argument("project_file", help="or an audit package")
    explain.add_argument(
        "figure", nargs="?", help="as in working.csv (default: the latest credits)"
    )
    explain.add_argument("--plot", help="the plot to go down to")
    compare = command("compare", "one forest under each methodology and biomass method")
    compare.add_argument("project_files", nargs="+")
    sensitivity = command("sensitivity", "how far the credits move with each judgment")
    sensitivity.add_argument("project_file")
    for with_chart in (compare, sensitivity):
        with_chart.add_argument("--chart", help="a PNG file")
    for with_table in (verify, explain, compare, sensitivity):
        with_table.add_argument("-o", "--output", help="a CSV file for the whole table")
    example = command("example", "write an invented project to a new folder")
    example.add_argument("output", metavar="folder")
    example.add_argument(
        "-m", "--methodology", choices=algorithms()["example"].parameters()["methodology"].options
    )
    example.add_argument(
        "--from-cruise", action="store_true", help="a western forest that is grown in FVS"
    )
    install = command("install", "install a growth model, or list those that are there")
    install.add_argument("models", nargs="*", help="pyfvs, libcbm, or variants to build, as NE")
    install.add_argument("--use", metavar="FOLDER", help="where your own FVS is")
    check = command("checkaddresses", "try the address of each public dataset")
    check.add_argument("--addresses", help="a table of your own addresses")
    process = command("process", "run one algorithm, with its parameters as in QGIS")
    process.add_argument("algorithm", choices=algorithms(), metavar="algorithm")
    process.add_argument("parameters", nargs="*", metavar="NAME=VALUE")
    describe = command("describe", "list the algorithms, or one's parameters")
    describe.add_argument("algorithm", nargs="?", choices=algorithms(), metavar="algorithm")
    return parser


def _arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parse the command line.

    argparse ends a list of values at the first flag, so the values after a flag are added here.
    """
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    flags = [word for word in rest if word in ("-v", "--verbose")]
    rest = [word for word in rest if word not in flags]
    arguments.verbose = getattr(arguments, "verbose", False) or bool(flags)
    name = next((name for name in _LISTS if hasattr(arguments, name)), None)
    if rest and (name is None or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if name:
        setattr(arguments, name, [*getattr(arguments, name), *rest])
    return arguments


def _parameters(algorithm: str, pairs: Sequence[str]) -> dict[str, Any]:
    """Return an algorithm's parameters from ``NAME=VALUE`` pairs. A list's name may repeat."""
    declared = algorithms()[algorithm].parameters()
    values: dict[str, Any] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        name = name.lower()
        repeats = name in declared and declared[name].kind in LIST_KINDS[:4]
        if not equals or (name in values and not repeats):
            raise refusal(
                f"“{pair}” is not understood",
                "Give each parameter once, as NAME=VALUE.",
                code="command-parameter-malformed",
            )
        values[name] = [*values.get(name, []), value] if repeats else value
    return values


def _describe(algorithm_id: str | None) -> str:
    """Return the list of algorithms, or the help, parameters and outputs of one."""
    if algorithm_id is None:
        return "\n".join(f"{name:20}{a.help_paragraphs()[0]}" for name, a in algorithms().items())
    algorithm = algorithms()[algorithm_id]
    lines = [
        f"{name.upper():26}{p.label}. {p.summary()}" for name, p in algorithm.parameters().items()
    ]
    outputs = [f"{output.name.upper():26}{output.label}" for output in algorithm.all_outputs()]
    return "\n\n".join(
        [*algorithm.help_paragraphs(), "\n".join(lines), "Outputs", "\n".join(outputs)]
    )


def _run(arguments: argparse.Namespace) -> int:
    """Run the algorithm that a command stands for. Return 1 if a verification fails, else 0."""
    from ..algorithms.dispatch import run_by_id
    from ..job import Monitor
    from ..notes import Note

    shown: set[str] = set()

    def show(note: Note) -> None:
        if str(note) in shown:  # Several steps may make the same note.
            return
        shown.add(str(note))
        if note.kind == "result":
            say(note)
        elif note.is_loud or note.kind == "receipt" or arguments.verbose:
            say(note, sys.stderr)

    if arguments.command == "process":
        algorithm = arguments.algorithm
        values = _parameters(arguments.algorithm, arguments.parameters)
    else:
        algorithm = _ALGORITHM_IDS.get(arguments.command, arguments.command)
        values = {
            k: v
            for k, v in vars(arguments).items()
            if k not in ("command", "verbose") and v is not None
        }
    result = run_by_id(algorithm, values, Monitor(note=show))
    if arguments.command == "process":
        for name, value in result.numbers.items():
            say(f"{name.upper()}: {value}")
    return int(result.numbers.get("verified") is False)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status: 0, 1 for a failure, or 130 if stopped."""
    prepare_streams()
    arguments = _arguments(argv)
    try:
        with explained():
            if arguments.command == "describe":
                say(_describe(arguments.algorithm))
            elif arguments.command == "batch":
                from .running.batch import run_batch

                return run_batch(arguments)
            else:
                return _run(arguments)
    except InputError as error:
        say(error, sys.stderr)
        return 1
    except KeyboardInterrupt:
        say("Stopped. Earlier results are as they were.", sys.stderr)
        return 130
    return 0
