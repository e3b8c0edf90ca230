"""Validate a section of a config. Each error names the file, the line and the key."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sheetwarp.errors import InputError
from sheetwarp.ingest.config import settings as config
from sheetwarp.ingest.config.yaml_tree import YamlMapping
from sheetwarp.ingest.text import near_match, quoted

Model = TypeVar("Model", bound=BaseModel)

DERIVED_KEYS = ("edited", "unedited", "notices", "frame_choices", "written", "index_file")
_MAX_ERRORS_SHOWN = 10
_SECTIONS: dict[str, Sequence[type[BaseModel]]] = {
    "": (config.Config, config.SheetSettings),
    "sheets": (config.Sheet,),
    "pixel_to_local": (config.FitSettings,),
    "local_to_crs": (config.SeriesFit,),
    "tiles": (config.TileSettings,),
    "viewer": (config.ViewerSettings,),
    "basemaps": (config.Basemap,),
}
_MESSAGES = {
    "value_error": "{error}",
    "missing": "a value is missing. Add it.",
    "too_short": "this needs at least {min_length} items. Add more.",
    "too_long": "this takes {max_length} items. Check the commas and brackets.",
}
_EXPECTED = {
    "model_type": "keys and values, indented below it",
    "tuple_type": "a list, such as [a, b]",
    "string_type": "text; put it in quotes",
    "path_type": "a path; put it in quotes",
    "float_type": "a number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
}


@dataclass(frozen=True)
class RawSection:
    """The unvalidated keys under `section` in `file`. Paths are looked up in `folders`."""

    values: YamlMapping
    file: Path
    folders: tuple[Path, ...]
    section: str = ""
    counted: str = "line"  # what `values.line` counts: lines, features or scans

    def error(self, location: Sequence[Any], message: str) -> InputError:
        """An error about the value that the keys and list indexes in `location` lead to."""
        value: Any = self.values
        line = self.values.line
        for step in location:
            if step in getattr(value, "lines", ()):
                line, value = value.lines[step], value[step]
        key = ".".join(self._keys(location))
        return InputError(
            f"{self.file}, {self.counted} {line}: {f'`{key}`: ' if key else ''}{message}"
        )

    def only(self, keys: Collection[str]) -> "RawSection":
        part = YamlMapping(self.values.line)
        part.update({key: value for key, value in self.values.items() if key in keys})
        part.lines = {key: self.values.lines[key] for key in part}
        return replace(self, values=part)

    def validate(self, model: type[Model], **replaced: Any) -> Model:
        for key in DERIVED_KEYS:
            if key in self.values:
                raise self.error([key], "unknown key. Remove it.")
        try:
            data = _without_blanks(self.values) | replaced
            return model.model_validate(data, context={"folders": self.folders})
        except ValidationError as error:
            problems = error.errors(include_url=False)
        # A mistyped key explains a missing one; a list is short when its items are refused.
        problems = [p for p in problems if p["type"] not in ("missing", "too_short")] or problems
        messages = (str(self.error(problem["loc"], self._explain(problem))) for problem in problems)
        raise InputError("\n".join(list(dict.fromkeys(messages))[:_MAX_ERRORS_SHOWN]))

    def _keys(self, location: Sequence[Any]) -> list[str]:
        names = (step for step in (self.section, *location) if isinstance(step, str))
        return [quoted(n)[1:-1] for n in names if n and n not in ("<own>", "<preset>")]

    def _explain(self, problem: Any) -> str:
        kind, given = problem["type"], problem["input"]
        if kind == "extra_forbidden":
            *sections, key = self._keys(problem["loc"]) or [""]
            return _unknown_key(sections[-1] if sections else "", key)
        if kind in _MESSAGES:
            return _MESSAGES[kind].format_map(problem.get("ctx", {}))
        if kind == "literal_error":
            choices = problem["ctx"]["expected"]
            hint = near_match(str(given), choices.split("'")[1::2])
            return f"{quoted(given)} is not allowed.{hint} Write {choices}."
        if kind in _EXPECTED:
            return f"{quoted(given)} does not fit here. This takes {_EXPECTED[kind]}."
        return f"{quoted(given)} {problem['msg'].removeprefix('Input ')}. Correct it."


def _keys_of(section: str) -> list[str]:
    models = _SECTIONS.get(section, ())
    return [key for model in models for key in model.model_fields if key not in DERIVED_KEYS]


def _unknown_key(section: str, key: str) -> str:
    places = [f"under `{s}`" if s else "at the top level" for s in _SECTIONS if key in _keys_of(s)]
    if places:
        return f"unknown key here. It belongs {' or '.join(places)}: check the indentation."
    known = _keys_of(section)
    return "unknown key." + (near_match(key, known) or f" The keys are {', '.join(known)}.")


def _without_blanks(mapping: dict[str, Any]) -> dict[str, Any]:
    """A known key with nothing after it takes its default."""
    return {
        key: _without_blanks(value) if isinstance(value, dict) and key != "columns" else value
        for key, value in mapping.items()
        if value is not None or key not in _ALL_KEYS
    }


_ALL_KEYS = {key for section in _SECTIONS for key in _keys_of(section)}
