#!/usr/bin/python3
"""Write docs/algorithms.md and add to tests/stored/interface.json, from the provider in QGIS.

The record only grows: what a release offered must stay, and a test checks that it does.
"""

from __future__ import annotations

import json
from typing import Any

from harness import ROOT, start_qgis

RECORD, REFERENCE = ROOT / "tests/stored/interface.json", ROOT / "docs/algorithms.md"
_HEAD = """\
# Algorithm reference

Generated from the provider by `scripts/record_interface.py`. Ids are prefixed `forestcarbon:` in
QGIS. In a project file, parameters are written in lower case.

Outputs other than `OUTPUT` are optional. Every algorithm also takes `DECIMAL_MARK`, `DATE_ORDER`
and `ENCODING` ([inputs](inputs.md)), and can write a `RECORD` of its inputs, settings and working.
"""
_COMMON = ("DECIMAL_MARK", "DATE_ORDER", "ENCODING", "RECORD")


def algorithms() -> list[Any]:
    from qgis.core import QgsApplication

    return sorted(
        QgsApplication.processingRegistry().providerById("forestcarbon").algorithms(),
        key=lambda a: (a.group(), a.name()),
    )


def interface() -> dict[str, str]:
    """One line for each thing that a script or a model may rely on."""
    lines = {}
    for algorithm in algorithms():
        for parameter in algorithm.parameterDefinitions():
            needed = (
                not parameter.flags() & parameter.Flag.FlagOptional
                and parameter.defaultValue() is None
            )
            lines[f"{algorithm.name()} {parameter.name()}"] = (
                f"{parameter.type()}, "
                f"{'required' if needed else f'default {parameter.defaultValue()}'}"
            )
            for position, option in enumerate(
                parameter.options() if parameter.type() == "enum" else ()
            ):
                lines[f"{algorithm.name()} {parameter.name()}={option}"] = f"option {position}"
        lines |= {
            f"{algorithm.name()} gives {output.name()}": "output"
            for output in algorithm.outputDefinitions()
        }
    return lines


def reference() -> str:
    parts, group = [_HEAD], ""
    for algorithm in algorithms():
        if algorithm.group() != group:
            group = algorithm.group()
            parts.append(f"## {group}\n")
        declared = getattr(algorithm, "declaration", None)
        if declared is None:
            parts.append(f"- {algorithm.name()}\n")
            continue
        parts += [
            f"### `{algorithm.name()}`: {algorithm.displayName()}\n",
            *(f"{text}\n" for text in declared.help_paragraphs()),
        ]
        rows = [
            f"| `{name.upper()}` | {p.kind} | {p.label}. {p.summary()}".rstrip() + " |"
            for name, p in declared.parameters().items()
            if name.upper() not in _COMMON
        ]
        rows += [f"| `{o.name.upper()}` | output {o.kind} | {o.label} |" for o in declared.outputs]
        parts.append("\n".join(["| Name | Kind | Meaning |", "|---|---|---|", *rows, ""]))
    return "\n".join(parts)


if __name__ == "__main__":
    start_qgis()
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    RECORD.write_text(json.dumps(interface() | recorded, indent=0, sort_keys=True) + "\n")
    REFERENCE.write_text(reference(), encoding="utf-8")
