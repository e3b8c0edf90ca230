"""What a datum fit shows in the terminal beyond any other fit."""

from typing import Any

import typer

from sheetwarp.cli.fit_table import print_fit


def print_datum_fit(summary: dict[str, Any]) -> None:
    # Surveyors read residuals in the local horizon, so those take the place of X, Y and Z.
    points = [point | {"residual": point["residual_enu"]} for point in summary["points"]]
    print_fit(summary | {"points": points}, "Datum fit", parameters=True, points=True)
    lines = ["Residuals are fitted minus given, in metres: dx is east, dy north and dz up."]
    for key, points_of in (("rmse_enu", "control"), ("check_rmse_enu", "check")):
        if summary[key]:
            east, north, up = summary[key]
            lines.append(
                f"RMSE of the {points_of} points: {east:.4f} east, {north:.4f} north, {up:.4f} up."
            )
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
