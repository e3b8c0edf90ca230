"""Validate a part of a config, and word what is wrong with its line and key."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sheetwarp.errors import InputError
from sheetwarp.ingest.config import settings as config
from sheetwarp.ingest.config.yaml_tree import Keyed
from sheetwarp.ingest.text import near_match, quoted

Model = TypeVar("Model", bound=BaseModel)

DERIVED_KEYS = ("edited", "unedited", "notices")
_MAX_FAULTS_SHOWN = 10
_SECTIONS: dict[str, Sequence[type[BaseModel]]] = {
    "": (config.Config, config.SheetSettings),
    "sheets": (config.Sheet,),
    "pixel_to_local": (config.FitSettings,),
    "local_to_crs": (config.SeriesFit,),
    "tiles": (config.TileSettings,),
    "viewer": (config.ViewerSettings,),
    "basemaps": (config.Basemap,),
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
class Written:
    """Settings as written, and where: in `file`, under the key `section`."""

    values: Keyed
    file: Path
    folders: tuple[Path, ...]
    section: str = ""

    def fault(self, location: Sequence[Any], message: str) -> InputError:
        value: Any = self.values
        line = self.values.line
        for step in location:
            if step in getattr(value, "lines", ()):
                line, value = value.lines[step], value[step]
        key = ".".join(self._keys(location))
        return InputError(f"{self.file}, line {line}: {f'`{key}`: ' if key else ''}{message}")

    def validate(self, model: type[Model], **replaced: Any) -> Model:
        for key in DERIVED_KEYS:
            if key in self.values:
                raise self.fault([key], "unknown key. Remove it.")
        try:
            data = _without_blanks(self.values) | replaced
            return model.model_validate(data, context={"folders": self.folders})
        except ValidationError as error:
            faults = error.errors(include_url=False)
        # A mistyped key explains a missing one; a list is short when its items are refused.
        faults = [f for f in faults if f["type"] not in ("missing", "too_short")] or faults
        messages = (str(self.fault(fault["loc"], self._explain(fault))) for fault in faults)
        raise InputError("\n".join(list(dict.fromkeys(messages))[:_MAX_FAULTS_SHOWN]))

    def _keys(self, location: Sequence[Any]) -> list[str]:
        names = (step for step in (self.section, *location) if isinstance(step, str))
        return [quoted(n)[1:-1] for n in names if n and n not in ("<own>", "<preset>")]

    def _explain(self, fault: Any) -> str:
        kind, given = fault["type"], fault["input"]
        if kind == "value_error":
            return str(fault["ctx"]["error"])
        if kind == "extra_forbidden":
            *sections, key = self._keys(fault["loc"]) or [""]
            return _unknown_key(sections[-1] if sections else "", key)
        if kind == "missing":
            return "a value is missing. Add it."
        if kind == "too_short":
            return f"this needs at least {fault['ctx']['min_length']} items. Add more."
        if kind == "too_long":
            return f"this takes {fault['ctx']['max_length']} items. Check the commas and brackets."
        if kind == "literal_error":
            choices = fault["ctx"]["expected"]
            hint = near_match(str(given), choices.split("'")[1::2])
            return f"{quoted(given)} is not allowed.{hint} Write {choices}."
        if kind in _EXPECTED:
            return f"{quoted(given)} does not fit here. This takes {_EXPECTED[kind]}."
        return f"{quoted(given)} {fault['msg'].removeprefix('Input ')}. Correct it."


def _keys_of(section: str) -> list[str]:
    models = _SECTIONS.get(section, ())
    return [key for model in models for key in model.model_fields if key not in DERIVED_KEYS]


def _unknown_key(section: str, key: str) -> str:
    homes = [f"under `{s}`" if s else "at the top level" for s in _SECTIONS if key in _keys_of(s)]
    if homes:
        return f"unknown key here. It belongs {' or '.join(homes)}: check the indentation."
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
