"""Print a datum fit: the usual tables, then its units, conventions and PROJ pipeline."""

from typing import cast

import typer

from sheetwarp.cli.fit_table import print_fit
from sheetwarp.fit.summary import FitSummary


class DatumSummary(FitSummary):
    centroid: list[float] | None
    rmse_enu: list[float] | None
    check_rmse_enu: list[float] | None


def print_datum_fit(summary: DatumSummary) -> None:
    # Surveyors read residuals in the local horizon, so those take the place of X, Y and Z.
    points = [{**point, "residual": point.get("residual_enu")} for point in summary["points"]]
    local = cast(FitSummary, {**summary, "points": points})
    print_fit(local, "Datum fit", parameters=True, points=True)
    lines = ["Residuals are fitted minus given, in metres: dx is east, dy north and dz up."]
    for role, rmse in (("control", summary["rmse_enu"]), ("check", summary["check_rmse_enu"])):
        if rmse:
            e, n, u = rmse
            lines.append(f"RMSE of the {role} points: {e:.4f} east, {n:.4f} north, {u:.4f} up.")
    if summary["model"] == "conformal_polynomial":
        lines.append("The terms take latitude and longitude in radians and height in metres.")
    else:
        lines.append(
            "Shifts are in metres, scale in ppm, and rotations in arc-seconds in the coordinate"
            " frame convention (reverse their signs for position vector and +towgs84)."
        )
    if summary["centroid"]:
        lines.append("Centroid: " + ", ".join(f"{value:.3f}" for value in summary["centroid"]))
    if summary["proj_pipeline"]:
        lines.append(f"PROJ pipeline: {summary['proj_pipeline']}")
    typer.echo("\n".join(lines))
