"""report.html: one self-contained page, from the templates in viewer/report."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import jinja2
from markupsafe import Markup

from sheetwarp.ingest.config.settings import Config
from sheetwarp.place.series import Series
from sheetwarp.publish import names
from sheetwarp.publish.join_figures import JoinFigures
from sheetwarp.publish.report_figures import network_figures
from sheetwarp.publish.sheet_products import PublishedSheet
from sheetwarp.resources import bundled
from sheetwarp.results import RunResult, SheetResult


def sheet_section(sheet: PublishedSheet, thumbnail: bytes | None, scale: float | None) -> str:
    """The HTML of one sheet's part of the page."""
    if not (sheet.details and sheet.illustrations):
        picture = sheet.files[names.REFUSAL].load() if names.REFUSAL in sheet.files else None
        return _template("failure.html").render(
            result=sheet.result, picture=picture, labels=sheet.labels
        )
    return _template("sheet.html").render(
        result=sheet.result,
        sheet=sheet.details.load(),
        pictures=sheet.illustrations.load(),
        labels=sheet.labels,
        thumbnail=thumbnail,
        scale=scale,
    )


def report_page(
    config: Config,
    series: Series,
    result: RunResult,
    sections: Iterable[tuple[SheetResult, str]],
    joins: JoinFigures | None,
) -> Iterator[str]:
    """The page in pieces. `sections` pair the sheets with their HTML, in the order to be shown."""
    figures = network_figures(series.local_fit.fit) if series.local_fit else None
    folder = bundled("viewer") / "report"
    style, script = (
        Markup((folder / f"report.{kind}").read_text("utf-8")) for kind in ("css", "js")
    )
    return _template("page.html").generate(
        config=config,
        result=result,
        figures=figures,
        sections=sections,
        joins=joins,
        style=style,
        script=script,
    )


def _template(name: str) -> jinja2.Template:
    return _environment().get_template(name)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("viewer") / "report"),
        autoescape=True,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"n": _number, "data_uri": _data_uri, "anchor": names.report_anchor}
    return environment


def _number(value: float | Sequence[float | None] | None, form: str = ".3f") -> str:
    if value is None:
        return "–"
    if isinstance(value, Sequence):
        return ", ".join(_number(item, form) for item in value)
    sign, form = ("+", form[1:]) if form.startswith("+") else ("", form)
    return format(value, f"{sign}z{form}").replace("-", "−")


def _data_uri(picture: bytes) -> str:
    kind = "png" if picture.startswith(b"\x89PNG") else "jpeg"
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"
