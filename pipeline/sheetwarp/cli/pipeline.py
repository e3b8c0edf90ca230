"""The commands that work on a config: `run`, `check` and `init`."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

Config = Annotated[Path, typer.Argument(help="The YAML config.")]
Output = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The output folder, in place of the config's.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="How many cores to use; by default all.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Do the work on this Dask scheduler.")
]
Strict = Annotated[
    bool,
    typer.Option("--strict", help="Exit with 1 if a sheet is in doubt, or not within tolerance."),
]
Workbook = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write the report as a spreadsheet.")
]


def _updating(draw: bool, summary: str) -> Callable[..., None]:
    """`run` and `check` take the same options."""

    def command(
        config: Config,
        output: Output = None,
        workers: Workers = None,
        scheduler: Scheduler = None,
        strict: Strict = False,
        xlsx: Workbook = None,
    ) -> None:
        from sheetwarp.cli.outcome import conclude, progress_bars
        from sheetwarp.run.api import check_config, run_config

        update = run_config if draw else check_config
        with progress_bars() as progress:
            result = update(config, output, workers=workers, scheduler=scheduler, progress=progress)
        raise typer.Exit(conclude(result, strict, xlsx))

    command.__name__, command.__doc__ = "run" if draw else "check", summary
    return command


run = _updating(True, "Make the tiles, GeoTIFFs, viewer and report, redoing only what has changed.")
check = _updating(False, "Detect points, fit and write the report, without drawing the map.")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder with the scans.")],
    example: Annotated[
        bool, typer.Option("--example", help="Put the València example in DIR instead.")
    ] = False,
) -> None:
    """Write the shortest config for the scans in a folder."""
    from sheetwarp.run.starter import init_config

    path = init_config(folder, example)
    before = "Fill in `crs`; then" if "\ncrs: #" in path.read_text("utf-8") else "Next"
    print(f"Wrote {path}\n{before}: sheetwarp run {shlex.quote(str(path))}")
