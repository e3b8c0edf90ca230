"""Turn scanned map sheets into an accurate web map.

The names here are the whole of the public interface. Each is imported when it is first used, so
that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sheetwarp.errors import InputError, SheetwarpError

if TYPE_CHECKING:
    from sheetwarp.edit.app import edit_points
    from sheetwarp.ingest.config.settings import TableSettings
    from sheetwarp.place.point_fit import fit_points
    from sheetwarp.place.saved_fit import SavedFit, read_saved_fit
    from sheetwarp.publish.server import serve
    from sheetwarp.run.api import check_config, run_config
    from sheetwarp.run.result import RunResult, SheetResult
    from sheetwarp.run.starter import init_config
    from sheetwarp.survey.datum import fit_datum
    from sheetwarp.survey.formats import MoveOptions
    from sheetwarp.survey.magnify import magnify_plan
    from sheetwarp.survey.project import project_file
    from sheetwarp.survey.transform import transform_file

_HOMES = {
    "MoveOptions": "survey.formats",
    "RunResult": "run.result",
    "SavedFit": "place.saved_fit",
    "SheetResult": "run.result",
    "TableSettings": "ingest.config.settings",
    "check_config": "run.api",
    "edit_points": "edit.app",
    "fit_datum": "survey.datum",
    "fit_points": "place.point_fit",
    "init_config": "run.starter",
    "magnify_plan": "survey.magnify",
    "project_file": "survey.project",
    "read_saved_fit": "place.saved_fit",
    "run_config": "run.api",
    "serve": "publish.server",
    "transform_file": "survey.transform",
}

__all__ = [
    "InputError",
    "MoveOptions",
    "RunResult",
    "SavedFit",
    "SheetResult",
    "SheetwarpError",
    "TableSettings",
    "check_config",
    "edit_points",
    "fit_datum",
    "fit_points",
    "init_config",
    "magnify_plan",
    "project_file",
    "read_saved_fit",
    "run_config",
    "serve",
    "transform_file",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sheetwarp' has no attribute '{name}'")
    return getattr(import_module(f"sheetwarp.{_HOMES[name]}"), name)
