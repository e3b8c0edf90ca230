"""The `serve` and `edit` commands, which serve pages on localhost."""

from pathlib import Path
from typing import Annotated

import typer

Port = Annotated[int, typer.Option(metavar="N", help="The port to listen on; 0 takes a free one.")]


def serve(
    output: Annotated[Path, typer.Argument(help="The folder that `run` wrote.")],
    port: Port = 8000,
) -> None:
    """Show a finished map in the browser, on this computer alone."""
    from sheetwarp.publish import server

    server.serve(output, port)


def edit(
    config: Annotated[Path, typer.Argument(help="The YAML config.")],
    port: Port = 8001,
) -> None:
    """Place and correct control points in the browser."""
    from sheetwarp.edit import app

    app.edit_points(config, port)
