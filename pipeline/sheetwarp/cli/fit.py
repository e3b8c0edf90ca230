"""The `fit` command, and what `datum` shares with it."""

import json
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sheetwarp.cli.options import Columns, Decimal, Encoding, Worksheet

if TYPE_CHECKING:
    from sheetwarp.place.saved_fit import SavedFit


class OutlierChoice(StrEnum):
    flag = "flag"
    drop = "drop"


Check = Annotated[Path | None, typer.Option(metavar="FILE", help="Points that only test the fit.")]
Tolerance = Annotated[
    float | None, typer.Option(metavar="M", help="The largest RMSE per axis, in metres.")
]
Outliers = Annotated[
    OutlierChoice,
    typer.Option(case_sensitive=False, help="Keep outliers in the fit, or leave them out."),
]
Save = Annotated[Path | None, typer.Option(metavar="FIT", help="Save the fit, for `transform`.")]
Xlsx = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the fit as a workbook.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the fit as JSON.")]


def fit(
    points: Annotated[
        Path,
        typer.Argument(help="A table id,source_x,source_y,target_x,target_y, or a point file."),
    ],
    check: Check = None,
    models: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The candidates; by default all the parametric ones."),
    ] = None,
    tolerance: Tolerance = None,
    outliers: Outliers = OutlierChoice.flag,
    crs: Annotated[
        str | None,
        typer.Option(
            "--crs", metavar="CRS", help="Where the fit lands; needed for feet or degrees."
        ),
    ] = None,
    control_crs: Annotated[
        str | None,
        typer.Option(metavar="CRS", help="The CRS that the targets are written in, or `local`."),
    ] = None,
    pixels: Annotated[
        bool | None, typer.Option(help="Whether the source is a scan's pixels, with y down.")
    ] = None,
    annotation: Annotated[
        str | None, typer.Option(metavar="N", help="Which of a IIIF page's annotations to read.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 unless it meets the tolerance.")
    ] = False,
    save: Save = None,
    xlsx: Xlsx = None,
    as_json: AsJson = False,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    worksheet: Worksheet = None,
) -> None:
    """Choose and fit a plane transformation to points known in two systems."""
    from sheetwarp.cli.fit_table import print_fit
    from sheetwarp.ingest.config.load import table_settings
    from sheetwarp.ingest.config.values import listed
    from sheetwarp.place.point_fit import fit_points

    result = fit_points(
        points,
        check=check,
        models=listed(models),
        tolerance=tolerance,
        outliers="drop" if outliers is OutlierChoice.drop else "flag",
        crs=crs,
        table=table_settings(
            columns=columns,
            decimal=decimal,
            encoding=encoding,
            worksheet=worksheet,
            control_crs=control_crs,
            annotation=annotation,
            source_units=None if pixels is None else "pixels" if pixels else "map",
        ),
    )
    show = partial(print_fit, title=points.name, parameters=True, points=True)
    deliver(result, [points, check], save, xlsx, None if as_json else show)
    if strict and tolerance and result.summary and not result.summary["within_tolerance"]:
        raise typer.Exit(1)


def deliver(
    result: "SavedFit",
    inputs: Sequence[Path | None],
    save: Path | None,
    xlsx: Path | None,
    show: Callable[[Any], None] | None,
) -> None:
    """Write the files that were asked for; then `show` the FIT, or else print it as JSON."""
    from sheetwarp.cli.fit_table import printable
    from sheetwarp.errors import InputError
    from sheetwarp.files import replacing
    from sheetwarp.publish.spreadsheet import fit_workbook
    from sheetwarp.survey.formats import writing

    summary: Any = result.summary
    if save and xlsx and save.resolve() == xlsx.resolve():
        raise InputError(f"{save}: --save and --xlsx name one file. Give each its own.")
    # Neither file takes its place until both are written.
    with ExitStack() as outputs:
        for path in filter(None, (save, xlsx)):
            outputs.enter_context(writing(path, *filter(None, inputs)))
            content = result.to_text().encode() if path == save else fit_workbook(summary)
            outputs.enter_context(replacing(path)).write_bytes(content)
    for warning in summary["warnings"]:
        typer.echo(f"Warning: {printable(warning)}", err=True)
    if show:
        show(summary)
    else:
        typer.echo(json.dumps(summary, indent=1))
