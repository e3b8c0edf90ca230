"""All that placing a sheet gave, kept as one file, so that a series is never in memory whole."""

import io
import json
import zipfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import shapely
from shapely import Geometry

from sheetwarp.place.saved_fit import read_chain
from sheetwarp.run.result import SheetResult
from sheetwarp.store import Store
from sheetwarp.warp.placement import Placement

# The parts that every record has; the others are files of the output, by their paths there.
ENTRY, SECTION = "entry.json", "section.html"
# The parts of a sheet that was placed.
POINTS, TILES, GEOTIFF = "points.json", "tiles.json", "geotiff.json"


@dataclass(frozen=True, eq=False)
class Record:
    """`facts` holds the little that planning needs; the parts are read on demand."""

    key: str
    path: Path
    result: SheetResult
    files: list[str]
    facts: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def write(
        cls,
        store: Store,
        key: str,
        result: SheetResult,
        facts: dict[str, Any],
        parts: dict[str, bytes | str],
    ) -> "Record":
        file = io.BytesIO()
        head = json.dumps({"result": asdict(result), "facts": facts})
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in {"record.json": head, **parts}.items():
                archive.writestr(zipfile.ZipInfo(name), content)
        store.put(key, file.getvalue())
        return cls(key, store.path(key), result, [name for name in parts if "/" in name], facts)

    @classmethod
    def read(cls, store: Store, key: str) -> "Record | None":
        """None if it is missing or damaged."""
        try:
            with zipfile.ZipFile(store.path(key)) as archive:
                head = json.loads(archive.read("record.json"))
                files = [name for name in archive.namelist() if "/" in name]
        except (OSError, zipfile.BadZipFile):
            return None
        result = SheetResult.from_json(head["result"])
        return cls(key, store.path(key), result, files, head["facts"])

    @property
    def placed(self) -> bool:
        return self.result.status != "failed"

    @property
    def outline(self) -> Geometry:
        """In Web Mercator."""
        return shapely.from_wkb(self.facts["outline"])

    def parts(self, *names: str) -> list[bytes]:
        with zipfile.ZipFile(self.path) as archive:
            return [archive.read(name) for name in names]

    def placement(self, part: str) -> Placement:
        saved = json.loads(self.parts(part)[0])
        footprint = shapely.from_wkb(saved["footprint"])
        return Placement(footprint, read_chain(saved["steps"]), saved["turn"])


def placement_text(placement: Placement) -> str:
    steps = [step.to_json() for step in placement.chain.steps]
    return json.dumps(
        {"footprint": placement.footprint.wkb_hex, "steps": steps, "turn": placement.turn}
    )
