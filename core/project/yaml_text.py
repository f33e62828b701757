"""YAML as people save it, read as plain text values with their line numbers."""

from __future__ import annotations

import re
from typing import Any

import yaml

from ..errors import Fault, InputError, require_packages

MOST_DEPTH = 20
MOST_VALUES = 100_000
_QUOTED_PATH = re.compile(
    r'((?:: |- |\[|, )\s*)("[^"\n]*\\[^"\n]*")(?=[ \t]*(?:[,\]}#]|$))', re.MULTILINE
)
_ESCAPED_QUOTES = re.compile(
    r'"(?:[^"\\\n]|\\.)*\\"(?:[^"\\\n]|\\.)*"(?=[ \t]*(?:[,\]}#]|$))', re.MULTILINE
)
_NARRATIVE = re.compile(r"(?ims)^(narrative[ \t]*:.*?)(?=^[^\s#]|\Z)")  # Prose, and no paths.

Lines = dict[tuple[Any, ...], int]


def parse_yaml(text: str, name: str) -> tuple[Any, Lines]:
    """Mappings, lists, text and None. Text is never guessed at: ``007`` and ``no`` stay as
    typed.
    """
    require_packages("yaml")
    # Notepad indents with tabs, which YAML forbids.
    text = re.sub(r"(?m)^[ \t]+", lambda found: found[0].replace("\t", "  "), text)
    # In double quotes YAML would read the \t of "data\trees.csv" as a tab.
    parts = _NARRATIVE.split(text)
    text = "".join(own if i % 2 else _QUOTED_PATH.sub(_as_path, own) for i, own in enumerate(parts))
    builder = _Builder(name)
    try:
        _check_depth(text, name)
        return builder.build(yaml.compose(text, yaml.SafeLoader), ()), builder.lines
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None)
        fix = (
            "Use spaces, not tabs."
            if "'\\t'" in str(problem)
            else "Check its indentation, colons and quotes."
        )
        cause = f"it is not valid YAML ({problem or 'it holds a character that is not text'})"
        raise _fault(name, mark.line + 1 if mark else None, cause, fix) from None


def _as_path(found: re.Match[str]) -> str:
    """A text that goes on after an escaped quote is YAML's own, and no path that ends in one."""
    if _ESCAPED_QUOTES.match(found.string, found.start(2)):
        return found[0]
    return found[1] + re.sub(r"\\\\?", r"\\\\", found[2])


def _fault(name: str, line: int | None, cause: str, fix: str = "") -> InputError:
    return InputError(Fault(cause, fix, name, line, row_kind="line"))


def _check_depth(text: str, name: str) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else None
            raise _fault(name, line, f"it nests deeper than the limit of {MOST_DEPTH}")


class _Builder:
    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: Lines = {}
        self.values = 0

    def build(self, node: Any, place: tuple[Any, ...]) -> Any:
        if node is None:
            return None
        line = node.start_mark.line + 1
        self.lines.setdefault(place, line)
        self.values += 1
        if self.values > MOST_VALUES or len(place) > MOST_DEPTH:
            cause = f"it expands past the limits of {MOST_VALUES:,} values and {MOST_DEPTH} levels"
            raise _fault(self.name, line, cause, "Write its aliases out.")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*place, i)) for i, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            line = key_node.start_mark.line + 1
            if not isinstance(key_node, yaml.ScalarNode):
                raise _fault(self.name, line, "a setting's name must be plain text")
            key = key_node.value.strip()
            if (*place, key.lower()) in self.lines:
                raise _fault(self.name, line, f"{key} is given twice", "Keep one.")
            self.lines[(*place, key.lower())] = line
            mapping[key] = self.build(value_node, (*place, key.lower()))
        return mapping


class _Dumper(yaml.SafeDumper):
    """Writes text without the quotes that only a guessing reader would need."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_scalar(self, tag: str, value: Any, style: Any = None) -> Any:
        return super().represent_scalar(tag, value, "|" if "\n" in value else style)

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)
        keeps = kind is not yaml.ScalarNode or tag.endswith((":null", ":merge", ":value"))
        return tag if keeps else self.DEFAULT_SCALAR_TAG


def dump_yaml(content: Any) -> str:
    def texts(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: texts(item) for key, item in value.items()}
        if isinstance(value, (list, tuple)):
            return [texts(item) for item in value]
        return (
            value
            if value is None
            else str(value).lower()
            if isinstance(value, bool)
            else str(value)
        )

    return yaml.dump(
        texts(content), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10_000
    )
