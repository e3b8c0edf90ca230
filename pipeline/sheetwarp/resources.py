"""Where the files that ship beside the code are: `viewer/`, `configs/` and `data/`."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def bundled(name: str) -> Path:
    """The folder in an installed wheel, or else in the checkout."""
    in_wheel = PACKAGE / "bundled" / name
    return in_wheel if in_wheel.is_dir() else PACKAGE.parents[1] / name
