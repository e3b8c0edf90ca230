"""A sheet's frame: as the config or an index writes it, or from its number."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sheetwarp.geodesy.frame import Frame
from sheetwarp.geodesy.numbering.registry import NUMBERING_SYSTEMS
from sheetwarp.ingest.config.settings import Config, Sheet
from sheetwarp.ingest.config.validation import RawSection
from sheetwarp.ingest.config.values import coordinate
from sheetwarp.ingest.crs_names import GEOGRAPHIC
from sheetwarp.ingest.indexes.folder import listed
from sheetwarp.ingest.numbers import in_unit

_FORMS = "Write [xmin, ymin, xmax, ymax], or four corners as [[x, y], [x, y], [x, y], [x, y]]."


def with_frame(entry: RawSection, sheet: Sheet, config: Config) -> Sheet:
    """The sheet with `frame`, or with `frame_choices` where its number could mean several."""
    written = entry.values.get("frame")
    if isinstance(written, Frame):
        frames = [written]
    elif written is not None:
        try:
            frames = [parse_frame(written, _written_crs(sheet, config.crs), config.own_crs)]
        except ValueError as error:
            raise entry.error(["frame"], str(error)) from None
    else:
        frames = _numbered(sheet, sheet.frame_crs or config.crs)
    if len(frames) > 1:
        return sheet.model_copy(update={"frame_choices": tuple(frames)})
    return sheet.model_copy(update={"frame": frames[0]}) if frames else sheet


def numbering_notices(sheets: Sequence[Sheet], crs: str) -> Iterator[str]:
    for key in dict.fromkeys(filter(None, (sheet.numbering for sheet in sheets))):
        from sheetwarp.geodesy.crs import crs_name, geographic_crs
        from sheetwarp.geodesy.projections import ellipsoid_of

        system, own = NUMBERING_SYSTEMS[key], [s for s in sheets if s.numbering == key]
        if unread := [sheet.name for sheet in own if not (sheet.frame or sheet.frame_choices)]:
            yield f"`numbering: {key}` finds no sheet number in the names {listed(unread)}"
        assumed = any(s.frame and s.frame.source == "numbering" and not s.frame_crs for s in own)
        usual, given = ellipsoid_of(system.usual_crs), ellipsoid_of(crs)
        # The several Everest ellipsoids lie within 30 m of each other.
        if system.national and assumed and usual and given and given.differs_by(usual) > 50:
            yield (
                f"`numbering: {key}` gives degrees, which are taken on the datum of `crs`,"
                f" {crs_name(geographic_crs(crs))}. Most such sheets are cut on"
                f" {crs_name(system.usual_crs)}, which is 100 m or more away: if yours are, set"
                f" `frame_crs: {system.usual_crs}`."
            )


def _written_crs(sheet: Sheet, crs: str) -> str | None:
    if sheet.index_crs != GEOGRAPHIC:
        return sheet.index_crs or sheet.frame_crs
    from sheetwarp.geodesy.crs import geographic_crs

    return geographic_crs(sheet.frame_crs or crs)


def _numbered(sheet: Sheet, crs: str) -> list[Frame]:
    if sheet.numbering is None:
        return []
    read = NUMBERING_SYSTEMS[sheet.numbering].read
    cells = dict.fromkeys(read(sheet.name) or read(sheet.scan.stem))
    return [Frame.in_degrees(cell.bounds, crs, "numbering") for cell in cells]


def parse_frame(written: Any, crs: str | None, own_crs: str | None) -> Frame:
    """Raises ValueError, with the cause and the remedy."""
    from sheetwarp.geodesy.crs import degrees_per_unit, parse_crs

    parts = _coordinates(written)
    system = crs or own_crs
    unit = degrees_per_unit(system) if system and parse_crs(system).is_geographic else None
    read = [coordinate(part, "xy"[n % 2]) for n, part in enumerate(parts)]
    values = [in_unit(value, part, unit or 1) for part, (value, _) in zip(parts, read, strict=True)]
    xs, ys = values[::2], values[1::2]
    shown = Frame(tuple(zip(xs, ys, strict=True)), crs)
    # The first longitude is the west edge; or in four corners, any that lies before 180°.
    west = xs[0] if len(xs) == 2 else max(xs)
    if unit and west > 0 > min(xs) and 180 < (west - min(xs)) * unit < 360 + 360 * (len(xs) == 2):
        xs = [x + 360 / unit * (x < 0) for x in xs]
    frame = replace(shown, corners=tuple(zip(xs, ys, strict=True)))
    if len(xs) == 2 and not (xs[0] < xs[1] and ys[0] < ys[1]):
        cause = "xmin and ymin must be less than xmax and ymax. Write [xmin, ymin, xmax, ymax]."
    elif unit and (max(map(abs, ys)) > 100 or max(-min(xs), min(xs), max(xs) - min(xs)) > 400):
        cause = "these are not longitudes and latitudes. Put longitude first, or set `frame_crs`."
    elif not unit and any(angular for _, angular in read):
        cause = "these are angles, but the sheet's coordinates are not. Set `frame_crs`."
    elif len(xs) == 2:
        return Frame.box(frame.bounds, crs, own_crs=own_crs)
    elif frame.is_convex:
        return frame
    else:
        cause = (
            "these corners do not go round a sheet. List them clockwise from the scan's top left."
        )
    text = shown if len(xs) == 4 else f"[{', '.join(f'{value:.12g}' for value in values)}]"
    raise ValueError(f"{text}: {cause}")


def _coordinates(written: Any) -> list[str | float]:
    """x and y in turn: four values for a box, and eight for four corners."""
    if isinstance(written, str):
        text = written.strip("[]() ")
        written = re.split(r" *; *" if ";" in text else r" *, *" if "," in text else " +", text)
    if isinstance(written, list) and len(written) == 4:
        if all(isinstance(corner, list) and len(corner) == 2 for corner in written):
            written = [value for corner in written for value in corner]
        if all(isinstance(value, str | float) for value in written):
            return list(written)
    raise ValueError(f"this is not four coordinates. {_FORMS}")
