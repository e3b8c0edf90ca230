"""`init`: a first config, for the scans in a folder or for the València example."""

import os
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.files import write_file
from sheetwarp.resources import bundled

CONFIG_NAME = "sheetwarp.yaml"


def init_config(folder: str | os.PathLike[str], example: bool = False) -> Path:
    """Write sheetwarp.yaml for the scans in `folder`, or put the València `example` there.

    Returns the config's path. Raises InputError if there are no scans, or if a file is in the way.

    >>> sheetwarp.init_config("example", example=True).as_posix()
    'example/sheetwarp.yaml'
    """
    from sheetwarp.run.first_config import first_config

    root = Path(folder)
    files = _example() if example else {CONFIG_NAME: first_config(root).encode()}
    for name in files:
        if os.path.lexists(root / name):
            raise InputError(f"{root / name}: already exists. Move it, or choose another folder.")
    try:
        for name, content in files.items():
            write_file(root / name, content)
    except OSError as error:
        raise InputError(
            f"{root}: cannot be written to ({error.strerror}). Choose another folder."
        ) from None
    return root / CONFIG_NAME


def _example() -> dict[str, bytes]:
    config = (bundled("configs") / "valencia.yaml").read_text("utf-8")
    config = config.replace("../data/valencia/", "").replace("../out/valencia", "out")
    files = {path.name: path.read_bytes() for path in (bundled("data") / "valencia").iterdir()}
    return files | {CONFIG_NAME: config.encode()}
