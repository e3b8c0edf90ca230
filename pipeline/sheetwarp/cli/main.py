"""The `sheetwarp` command."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from sheetwarp.cli import browser, fit, pipeline, survey
from sheetwarp.errors import SheetwarpError

_INTERRUPTED = 130

# Plain help: Rich's would take longer to import than all the rest.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    pipeline.run,
    pipeline.check,
    pipeline.init,
    browser.serve,
    browser.edit,
    fit.fit,
    survey.datum,
    survey.transform,
    survey.project,
    survey.magnify,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"sheetwarp {version('sheetwarp')}")
        raise typer.Exit


@app.callback()
def _sheetwarp(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turn scanned map sheets into an accurate web map."""


def main() -> None:
    # The matrices are small and the work is already spread over threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # More objects than the imports make. At Python's 700, collecting takes a tenth of their time.
    gc.set_threshold(300_000)
    # Seconds. At Python's 0.005, a thread that draws spends its time waiting for one that fits.
    sys.setswitchinterval(0.0005)
    # The last collection, over all that was imported, would take a tenth of a second.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="sheetwarp")
    except SheetwarpError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        remedy = "Check the path, its permissions and the free space."
        print(f"Error: {where}{error.strerror or error}. {remedy}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
