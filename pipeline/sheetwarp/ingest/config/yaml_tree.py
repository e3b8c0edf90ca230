"""YAML as dicts, lists and text, with the line of every key.

Scalars stay text, so that the schema decides what 010, 1e3 or NO is.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from sheetwarp.errors import InputError
from sheetwarp.ingest.text import quoted

MAX_VALUES = 1_000_000
MAX_DEPTH = 20
# Text copied from a web page has no-break spaces where YAML wants plain ones.
_PASTED_SPACES = re.compile(r"(?:^|(?<=[:,-])) *\xa0[ \xa0]*", re.M)
_HINTS = {
    "escape|hexa?decimal": "Put a path with backslashes in single quotes, or use / in it.",
    "tab": "Indent with spaces, not tabs.",
    "cannot start any token": "Indent with spaces, and quote text that starts with a sign.",
    "mapping values": "Check the indentation, and quote text that holds a colon.",
}


class _LineNumbers:
    def __init__(self, line: int) -> None:
        self.line = line
        self.lines: dict[str | int, int] = {}


class YamlMapping(_LineNumbers, dict[str, Any]):
    """A dict with the line on which it starts (`line`) and that of each key (`lines`)."""


class YamlList(_LineNumbers, list[Any]):
    """A list with the line on which it starts (`line`) and that of each item (`lines`)."""


def parse_yaml(path: Path, text: str) -> Any:
    """A YamlMapping, a YamlList, text or None. `path` is only for error messages."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
    try:
        return _TreeBuilder(path, yaml.parse(text, loader)).document()
    except yaml.MarkedYAMLError as error:
        mark, problem = error.problem_mark, error.problem or ""
        hint = next((hint for words, hint in _HINTS.items() if re.search(words, problem)), None)
        if hint is None and error.context_mark is not None:
            start = error.context_mark.line + 1
            hint = f"Check the indentation, brackets and quotes from line {start}."
        raise InputError(
            f"{path}, line {mark.line + 1 if mark else 1}: not valid YAML ({problem}). "
            + (hint or "Check the indentation, brackets and quotes.")
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path}: not valid YAML ({cause}). Remove that character.") from None


class _TreeBuilder:
    """Works from the parser's events, so that depth and aliases are bounded as they arrive."""

    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self._path, self._events = path, events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, 0)
                if found is not None and value is not None:
                    raise self._error(event, "a second document starts here. Remove the `---`.")
                found = value if found is None else found
        return found

    def _value(self, event: Any, depth: int, literal: bool = False) -> Any:
        before = self._count
        self._count += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"no anchor &{event.anchor} above. Quote text with a *.")
            value, size = self._anchors[event.anchor]
            self._count += size
        elif depth > MAX_DEPTH:
            raise self._error(event, f"nested over {MAX_DEPTH} deep. Check the brackets.")
        elif event.tag not in (None, "!") and not event.tag.endswith(("str", "int", "float")):
            raise self._error(event, f"the tag {quoted(event.tag)} is not allowed. Remove it.")
        elif isinstance(event, yaml.ScalarEvent):
            nothing = ("",) if literal else ("", "~", "null", "Null", "NULL")
            value = None if not event.style and event.value in nothing else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, depth + 1)
        else:
            value = self._mapping(event, depth + 1)
        if self._count > MAX_VALUES:
            raise self._error(
                event,
                f"over {MAX_VALUES:,} values once aliases are expanded. "
                "List the sheets in an index instead.",
            )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = (value, self._count - before)
        return value

    def _sequence(self, start: Any, depth: int) -> YamlList:
        items = YamlList(start.start_mark.line + 1)
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.lines[len(items)] = event.start_mark.line + 1
            items.append(self._value(event, depth))
        return items

    def _mapping(self, start: Any, depth: int) -> YamlMapping:
        mapping = YamlMapping(start.start_mark.line + 1)
        merged: list[Any] = []
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, depth, literal=True)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a word. Quote text that has { or [ in it.")
            if key in mapping:
                first = mapping.lines[key]
                raise self._error(event, f"{quoted(key)} is already set on line {first}. Keep one.")
            value = self._value(next(self._events), depth, literal=key in ("name", "title"))
            if key == "<<":
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(other, YamlMapping) for other in merged):
                    raise self._error(event, "`<<` takes a mapping. Give it an alias of one.")
            else:
                mapping[key], mapping.lines[key] = value, event.start_mark.line + 1
        for other in merged:
            for key in other:
                if key not in mapping:
                    mapping[key], mapping.lines[key] = other[key], other.lines[key]
        return mapping

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._path}, line {event.start_mark.line + 1}: {message}")
