"""Read a DXF file, and find what ezdxf would leave out when it is saved."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import ezdxf
from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.const import DXF12, DXF2000
from ezdxf.lldxf.tagwriter import TagCollector

from sheetwarp.survey.dxf.entities import Entity

# Without a handler, ezdxf's remarks on each odd tag would land on the user's terminal.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class UnreadableError(Exception):
    """A drawing cannot be read; the message is a phrase that says why."""


@dataclass(frozen=True)
class LoadedDrawing:
    document: Drawing
    lost: tuple[str, ...] = ()  # what the file held and `document` does not
    notices: tuple[str, ...] = ()
    converter: str | None = None  # of a DWG file


def read_dxf(path: Path) -> LoadedDrawing:
    # ezdxf's parsers raise whatever the damage leads them into.
    with suppress(Exception):
        return LoadedDrawing(ezdxf.readfile(path))
    with suppress(Exception):
        document, _ = recover.readfile(path)
        if len(document.modelspace()):
            doubt = f"{path.name} is damaged. Check that all of it was recovered."
            return LoadedDrawing(document, lost=(doubt,))
    raise UnreadableError("not a readable DXF file")


def ready_to_save(loaded: LoadedDrawing) -> LoadedDrawing:
    """Make sure that each entity will be saved, or else delete it and add it to `lost`."""
    document, notices = loaded.document, loaded.notices
    entities: list[Entity] = [entity for block in document.blocks for entity in block]
    newer = [entity for entity in entities if is_too_new(entity, document)]
    if newer and document.dxfversion <= DXF12:
        # A file without a header counts as R12, whatever it holds.
        document.dxfversion = DXF2000
        kinds = counted(entity.dxftype() for entity in newer)
        notices += (f"The drawing is saved as R2000, since R12 cannot hold its {kinds}.",)
    for entity in newer:
        # CAD itself writes newer kinds, such as LIGHT, into files of older versions.
        entity.MIN_DXF_VERSION_FOR_EXPORT = DXF12
    writer = TagCollector(dxfversion=document.dxfversion)
    refused = [entity for entity in entities if not entity.preprocess_export(writer)]
    kinds = counted(entity.dxftype() for entity in refused)
    for entity in refused:
        entity.get_layout().delete_entity(entity)
    lost = (f"These entities are empty or invalid, and are left out: {kinds}.",) if refused else ()
    return replace(loaded, lost=loaded.lost + lost, notices=notices)


def is_too_new(entity: Entity, document: Drawing) -> bool:
    """Whether ezdxf would drop it from a file of the document's version."""
    return bool(document.dxfversion < entity.MIN_DXF_VERSION_FOR_EXPORT)


def all_entities(document: Drawing) -> Iterator[Entity]:
    """Those of model space, paper space and the blocks, with their attributes."""
    for block in document.blocks:
        for entity in block:
            yield entity
            yield from getattr(entity, "attribs", ())


def fitted_splines(document: Drawing) -> list[Entity]:
    """The splines that have fit points and no control points."""
    splines = (entity for entity in all_entities(document) if entity.dxftype() == "SPLINE")
    return [spline for spline in splines if not spline.control_point_count()]


def counted(kinds: Iterable[str]) -> str:
    """Such as "1 LIGHT, 2 WIPEOUT"."""
    return ", ".join(f"{count} {kind}" for kind, count in sorted(Counter(kinds).items()))
