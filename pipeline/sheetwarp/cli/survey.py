"""The survey commands: datum, transform, project and magnify."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sheetwarp.cli.fit import AsJson, Check, OutlierChoice, Outliers, Save, Tolerance, Xlsx, deliver
from sheetwarp.cli.options import Columns, Decimal, Encoding, Worksheet

if TYPE_CHECKING:
    from sheetwarp.survey.movement import Outcome


class AngleUnit(StrEnum):
    deg = "deg"
    gon = "gon"


Angles = Annotated[
    AngleUnit | None,
    typer.Option(case_sensitive=False, help="The unit of a table's decimal angles."),
]
Ellipsoid = Annotated[
    str | None, typer.Option(metavar="E", help='WGS84, GRS80, intl, "War Office"... or a,1/f.')
]
Input = Annotated[Path, typer.Argument(metavar="INPUT", help="A table, GeoJSON, DXF or DWG file.")]
Output = Annotated[
    Path, typer.Argument(metavar="OUTPUT", help="A new file of the same kind; DXF for a DWG.")
]
Layers = Annotated[
    list[str] | None,
    typer.Option("--layer", metavar="NAME", help="Move only this CAD layer; may be repeated."),
]
LineTolerance = Annotated[
    float, typer.Option(metavar="M", help="How far a moved line may stray, in metres.")
]
Explode = Annotated[
    bool, typer.Option("--explode", help="Take apart CAD blocks that miss the tolerance.")
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Fail, and write nothing, if part of a drawing is lost.")
]
Converter = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="For DWG: oda, libredwg or pycadkit; default: the best."),
]


def datum(
    points: Annotated[Path, typer.Argument(help="Points known on both datums.")],
    source_ellipsoid: Ellipsoid = None,
    target_ellipsoid: Ellipsoid = None,
    angles: Angles = None,
    models: Annotated[
        str | None, typer.Option(metavar="A,B", help="The candidates; by default all five.")
    ] = None,
    check: Check = None,
    tolerance: Tolerance = None,
    outliers: Outliers = OutlierChoice.flag,
    save: Save = None,
    xlsx: Xlsx = None,
    as_json: AsJson = False,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    worksheet: Worksheet = None,
) -> None:
    """Fit a 3D datum transformation to common points."""
    from sheetwarp.cli.datum_table import print_datum_fit
    from sheetwarp.ingest.config.load import table_settings
    from sheetwarp.ingest.config.values import listed
    from sheetwarp.survey.datum import fit_datum

    fit = fit_datum(
        points,
        source_ellipsoid,
        target_ellipsoid,
        angles=_value(angles),
        models=listed(models),
        check=check,
        tolerance=tolerance,
        outliers=_value(outliers),
        table=table_settings(
            columns=columns, decimal=decimal, encoding=encoding, worksheet=worksheet
        ),
    )
    deliver(fit, [points, check], save, xlsx, None if as_json else print_datum_fit)


def transform(
    fit: Annotated[Path, typer.Argument(help="A file from --save, or a sheets/NAME.fit.json.")],
    source: Input,
    output: Output,
    inverse: Annotated[bool, typer.Option("--inverse", help="From target to source.")] = False,
    layers: Layers = None,
    tolerance: LineTolerance = 0.001,
    explode: Explode = False,
    strict: Strict = False,
    converter: Converter = None,
    angles: Angles = None,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    worksheet: Worksheet = None,
) -> None:
    """Move a table of points, a GeoJSON file or a DXF or DWG drawing through a saved fit."""
    from sheetwarp.ingest.config.load import table_settings
    from sheetwarp.survey.formats import MoveOptions
    from sheetwarp.survey.transform import transform_file

    table = table_settings(columns=columns, decimal=decimal, encoding=encoding, worksheet=worksheet)
    options = MoveOptions(
        layers or (), tolerance, explode, _value(angles), table, strict, converter
    )
    _report(transform_file(fit, source, output, inverse, options), output)


def project(
    source: Input,
    output: Output,
    from_crs: Annotated[
        str, typer.Option("--from", metavar="CRS", help="An EPSG code, a PROJ string or WKT.")
    ],
    to_crs: Annotated[str, typer.Option("--to", metavar="CRS", help="EPSG:4978 is geocentric.")],
    allow_ballpark: Annotated[
        bool, typer.Option("--allow-ballpark", help="Accept a datum step of unknown shift.")
    ] = False,
    layers: Layers = None,
    tolerance: LineTolerance = 0.001,
    explode: Explode = False,
    strict: Strict = False,
    converter: Converter = None,
    angles: Angles = None,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    worksheet: Worksheet = None,
) -> None:
    """Convert between projections, latitude and longitude, and geocentric coordinates."""
    from sheetwarp.ingest.config.load import table_settings
    from sheetwarp.survey.formats import MoveOptions
    from sheetwarp.survey.project import project_file

    table = table_settings(columns=columns, decimal=decimal, encoding=encoding, worksheet=worksheet)
    options = MoveOptions(
        layers or (), tolerance, explode, _value(angles), table, strict, converter
    )
    _report(project_file(source, output, from_crs, to_crs, allow_ballpark, options), output)


def magnify(
    scan: Annotated[Path, typer.Argument(help="A town plan: a scan or a GeoTIFF.")],
    output: Annotated[Path, typer.Argument(help="A new PNG, JPEG, TIFF or WebP picture.")],
    centre: Annotated[
        str | None,
        typer.Option("--centre", "--center", metavar="X,Y", help="In pixels; default: the middle."),
    ] = None,
    factor: Annotated[float, typer.Option(help="The centre's scale over the rim's.")] = 2.0,
    radius: Annotated[
        float | None, typer.Option(metavar="PX", help="To the rim; default: the furthest edge.")
    ] = None,
    size: Annotated[
        int | None,
        typer.Option(metavar="PX", help="The longer side; default: the scan's, up to 8000."),
    ] = None,
) -> None:
    """Redraw a town plan with a scale that falls smoothly from a centre to the rim."""
    from sheetwarp.survey.magnify import magnify_plan

    place = None
    if centre is not None:
        try:
            x, y = map(float, centre.replace(",", " ").split())
        except ValueError:
            raise typer.BadParameter("give two numbers: 1200,900", param_hint="--centre") from None
        place = (x, y)
    drawn = magnify_plan(scan, output, place, factor, radius, size)
    typer.echo(
        f"Wrote {output}, {drawn.width} x {drawn.height} px: {drawn.centre_scale:.2f} times the"
        f" scan's scale at the centre, {drawn.rim_scale:.2f} at the rim."
    )


def _value(choice: StrEnum | None) -> Any:
    return choice and choice.value


def _report(outcome: "Outcome", output: Path) -> None:
    for warning in (*outcome.lost, *outcome.notices, *outcome.left):
        typer.echo(f"Warning: {warning}", err=True)
    if outcome.converter:
        typer.echo(f"Read with {outcome.converter}.")
    if outcome.operation:
        typer.echo(f"Operation: {outcome.operation}")
    left = f", {len(outcome.left)} not moved" if outcome.left else ""
    typer.echo(f"Wrote {output}: {outcome.moved} moved{left}.")
