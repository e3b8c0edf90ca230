"""Put an entity back as it was if moving it fails half-way."""

import io
import pickle
from collections.abc import Iterator
from contextlib import contextmanager

from ezdxf.document import Drawing
from ezdxf.entities import DXFEntity

from sheetwarp.survey.dxf.entities import Entity


@contextmanager
def undone_on_failure(entity: Entity) -> Iterator[None]:
    """On any exception, restore `entity` with its attributes, vertices and text columns.

    ezdxf's own copies will not do: they lose handles and links, and some kinds have none.
    """
    owned = [entity]
    if hasattr(entity, "all_sub_entities"):
        owned += filter(None, entity.all_sub_entities())
    snapshot = io.BytesIO()
    saver = _Saver(snapshot)
    saver.dump([vars(part) for part in owned])
    try:
        yield
    except Exception:
        snapshot.seek(0)
        for part, state in zip(owned, _Restorer(snapshot, saver.links).load(), strict=True):
            vars(part).clear()
            vars(part).update(state)
        raise


class _Saver(pickle.Pickler):
    """Copies values, but keeps entities and the document as links."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.links: list[object] = []

    def persistent_id(self, value: object) -> int | None:
        if not isinstance(value, DXFEntity | Drawing):
            return None
        self.links.append(value)
        return len(self.links) - 1


class _Restorer(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, links: list[object]) -> None:
        super().__init__(file)
        self.links = links

    def persistent_load(self, index: int) -> object:
        return self.links[index]
