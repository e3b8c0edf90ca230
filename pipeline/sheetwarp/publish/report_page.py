"""report.html: one self-contained page, from the templates in viewer/report."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from sheetwarp.detect.records import Crop
from sheetwarp.ingest.config.settings import Config
from sheetwarp.publish.names import report_anchor
from sheetwarp.resources import bundled
from sheetwarp.tiles.encode import Encoder

# A sheet's section is written before its scan is decoded. No escaped text can hold this.
_THUMBNAIL = '<image class="scan"'
_MOST_CROPS = 24


@dataclass(frozen=True)
class Section:
    """`result` is the sheet's SheetResult."""

    result: Any
    anchor: str
    body: Markup


def sheet_section(
    entry: dict[str, Any], figures: dict[str, Any], crops: Sequence[Crop], scale: float | None
) -> str:
    pictures = [(crop, Encoder("jpeg", 70, "small")(crop.image)) for crop in crops[:_MOST_CROPS]]
    return _template("sheet.html").render(sheet=entry, figures=figures, crops=pictures, scale=scale)


def failure_section(entry: dict[str, Any], picture: bytes | None) -> str:
    return _template("failure.html").render(sheet=entry, picture=picture)


def section(result: Any, body: str, thumbnail: bytes | None) -> Section:
    if thumbnail:
        body = body.replace(_THUMBNAIL, f'{_THUMBNAIL} href="{_data_uri(thumbnail)}"')
    return Section(result, report_anchor(result.name), Markup(body))


def page(
    config: Config, result: Any, figures: dict[str, Any] | None, sections: Iterable[Section]
) -> Iterator[str]:
    """In parts, worst sheet first. `result` is the RunResult; `figures` are of `local_to_crs`."""
    folder = bundled("viewer") / "report"
    style, script = (
        Markup((folder / f"report.{kind}").read_text("utf-8")) for kind in ("css", "js")
    )
    return _template("page.html").generate(
        config=config, result=result, figures=figures, sections=sections, style=style, script=script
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
    environment.filters |= {"n": _number, "data_uri": _data_uri}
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
