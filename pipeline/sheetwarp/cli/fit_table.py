"""Print the summary of a plane or datum fit as tables in the terminal."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from sheetwarp.fit.summary import FitSummary

_MAX_OUTLIERS_NAMED = 10


def print_fit(
    summary: FitSummary, title: str, *, parameters: bool = False, points: bool = False
) -> None:
    """Print the candidates, the chosen model, its accuracy and outliers, but no warnings."""
    parts: list[RenderableType] = [_text(f"{title}: {summary['model']}", "bold")]
    parts += [_candidates(summary), *_rejections(summary), _text(summary["reason"])]
    parts += [*map(_text, _accuracy(summary)), *_verdict(summary), *_outliers(summary)]
    if parameters and summary["parameters"]:
        parts += ["", _parameters(summary), *map(_text, _geometry(summary))]
    if points:
        parts += ["", _points(summary)]
    console = Console(highlight=False)
    for part in [*parts, ""]:
        # Sentences are left for the terminal to wrap, so that a search of piped output finds them.
        console.print(part, soft_wrap=isinstance(part, Text))


def printable(words: str) -> str:
    """`words` with a space for each control character, which a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in words)


def _text(words: str, style: str = "") -> Text:
    """Text that rich prints as it is, without reading markup in it."""
    return Text(printable(words), style)


def _table(first: str, *numeric: str, last: str | None = None) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(first, overflow="fold")
    for heading in numeric:
        table.add_column(heading, justify="right", overflow="fold")
    if last:
        table.add_column(last, overflow="fold")
    return table


def _figure(value: float | None, decimals: int = 4) -> str:
    if value is None:
        return "-"
    return f"{value:z.{decimals}f}" if abs(value) < 1000 else f"{value:.0f}"


def _figures(values: Sequence[float | None] | None) -> str:
    return ", ".join(map(_figure, values)) if values else "-"


def _candidates(summary: FitSummary) -> Table:
    checked = ["check RMSE"] if summary["check_rmse"] else []
    table = _table("  model", "sigma0", "AICc", "weight", "left out", *checked)
    for row in summary["candidates"]:
        if row["rss"] is None:
            continue
        chosen = row["model"] == summary["model"]
        table.add_row(
            ("* " if chosen else "x " if row["rejected"] else "  ") + row["model"],
            _figure(row["sigma0"]),
            _figure(row["aicc"], 2),
            _figure(row["akaike_weight"], 2),
            _figure(row["loo_rmse"]),
            *(_figures(row["check_rmse"]) for _ in checked),
            style="bold" if chosen else "dim" if row["rejected"] else "",
        )
    return table


def _rejections(summary: FitSummary) -> Iterator[Text]:
    yield _text("* chosen, x rejected. Errors are in metres; left out is radial RMSE.", "dim")
    by_cause: dict[str, list[str]] = {}
    for row in summary["candidates"]:
        if row["rejected"]:
            by_cause.setdefault(row["rejected"], []).append(row["model"])
    for cause, models in by_cause.items():
        yield _text(f"x {', '.join(models)}: {cause}", "dim")


def _accuracy(summary: FitSummary) -> Iterator[str]:
    used = sum(point["used"] for point in summary["points"] if point["role"] == "control")
    sigma0 = "" if summary["sigma0"] is None else f"; sigma0 {_figure(summary['sigma0'])} m"
    yield f"Control points: {used}; RMSE {_figures(summary['rmse'])} m{sigma0}."
    if not summary["check_rmse"]:
        return
    line = f"Check points: {summary['check_count']}; RMSE {_figures(summary['check_rmse'])} m"
    line += f"; radial {_figure(summary['check_radial'])} m"
    if summary["check_95"] is not None:
        line += f"; 95 % {_figure(summary['check_95'])} m"
    yield line + "."
    if summary["check_rmse_with_outliers"] != summary["check_rmse"]:
        yield f"With the outliers, check RMSE is {_figures(summary['check_rmse_with_outliers'])} m."


def _verdict(summary: FitSummary) -> Iterator[Text]:
    if summary["tolerance"] is None:
        return
    tolerance = f"the tolerance of {summary['tolerance']:g} m"
    if summary["within_tolerance"] is False:
        yield _text(f"Out of tolerance: the fit misses {tolerance}.", "bold red")
    elif summary["within_tolerance"] is None:
        yield _text(f"Unchecked: no spare point tests {tolerance}.", "yellow")
    else:
        yield _text(f"Within {tolerance}.", "green")


def _outliers(summary: FitSummary) -> Iterator[Text]:
    outliers = [point for point in summary["points"] if point["outlier"]]
    outliers.sort(key=lambda point: -(point["outlier_miss"] or float("inf")))
    for point in outliers[:_MAX_OUTLIERS_NAMED]:
        miss = point["outlier_miss"]
        size = "far" if miss is None else f"{miss:.3g} m" if miss < 100 else f"{miss:,.0f} m"
        fate = "still in the fit" if point["used"] else "left out"
        yield _text(f"Outlier: {point['role']} point {point['id']} is {size} out ({fate}).", "red")
    if len(outliers) > _MAX_OUTLIERS_NAMED:
        yield _text(f"There are {len(outliers) - _MAX_OUTLIERS_NAMED} smaller outliers.", "red")


def _parameters(summary: FitSummary) -> Table:
    table = _table("parameter", "value", "std error", "t", "p")
    for row in summary["parameters"]:
        error = "-" if row["std_error"] is None else f"{row['std_error']:.4g}"
        t = "-" if row["t"] is None else f"{row['t']:.4g}"
        table.add_row(row["name"], f"{row['value']:.13g}", error, t, _figure(row["p"]))
    return table


def _geometry(summary: FitSummary) -> Iterator[str]:
    if shape := summary["geometry"]:
        yield (
            f"Scale {shape['scale_x']:.8g} in x, {shape['scale_y']:.8g} in y;"
            f" rotation {shape['rotation']:z.5f} degrees anticlockwise;"
            f" shear {shape['shear']:z.5f} degrees{'; mirrored' if shape['mirrored'] else ''}."
        )


def _points(summary: FitSummary) -> Table:
    axes = [f"d{axis}" for axis in "xyz"[: len(summary["rmse"])]]
    table = _table("point", "role", *axes, "error", last="note")
    for point in summary["points"]:
        notes = {
            "outlier": point["outlier"],
            "not used": not point["used"],
            "over tolerance": point["within_tolerance"] is False and not point["outlier"],
        }
        table.add_row(
            _text(point["id"]),
            point["role"],
            *map(_figure, [*point["residual"], point["linear_error"]]),
            ", ".join(note for note, applies in notes.items() if applies),
            style="red" if point["outlier"] else "",
        )
    return table
