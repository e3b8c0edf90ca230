"""The drawing that is being moved, and helpers for every kind of entity."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ezdxf.document import Drawing
from ezdxf.entities import DXFTagStorage, factory
from ezdxf.lldxf.const import DXF12, DXFError
from ezdxf.math import Z_AXIS, Matrix44, TransformError, Vec3

from sheetwarp.arrays import Array
from sheetwarp.ingest.text import quoted
from sheetwarp.survey.movement import LocalAffine, Movement
from sheetwarp.survey.tracing import Trace

# ezdxf gives each kind of entity its attributes at run time.
Entity = Any
# What ezdxf raises over geometry that makes no sense, such as a block that holds itself.
DAMAGE = (
    *(DXFError, TransformError, ArithmeticError, AssertionError, AttributeError, LookupError),
    *(RuntimeError, TypeError, ValueError),
)


@dataclass
class Move:
    """A drawing, the mapping that moves it, and the entities that change kind on the way."""

    document: Drawing
    movement: Movement
    # New entities by the handle of the one that they take the place of.
    replacements: dict[str, Entity] = field(default_factory=dict)
    block_outlines: dict[str, Array | None] = field(default_factory=dict)
    # Blocks of dimensions, to be deleted in the end unless one still shows them.
    old_blocks: set[str] = field(default_factory=set)

    @property
    def is_r12(self) -> bool:
        """That version has no ELLIPSE, LWPOLYLINE or SPLINE."""
        return self.document.dxfversion <= DXF12

    def replace(self, old: Entity, kind: str, **attributes: Any) -> Entity:
        """A new entity that looks like `old`, to take its place in `install_replacements`."""
        new: Entity = factory.create_db_entry(kind, attributes, self.document)
        shared = {name: old.dxf.get(name) for name in _APPEARANCE if old.dxf.hasattr(name)}
        new.dxf.update({name: v for name, v in shared.items() if new.dxf.is_supported(name)})
        self.replacements[old.dxf.handle] = new
        return new

    def replace_by_polyline(self, old: Entity, path: Trace, closed: bool, level: bool) -> None:
        """Replace `old` by a polyline along the N×3 `path`; if `closed`, it ends at its start."""
        vertices = path.vertices[: -1 if closed else None]
        rows = np.column_stack([vertices[:, :2], path.bulges[: len(vertices)]]).tolist()
        elevation = float(vertices[0, 2])
        if not level:
            new = self.replace(old, "POLYLINE", flags=8)
            new.append_vertices(vertices.tolist())
        elif self.is_r12:
            new = self.replace(old, "POLYLINE", elevation=(0, 0, elevation))
            new.append_formatted_vertices(rows, "xyb")
        else:
            new = self.replace(old, "LWPOLYLINE", elevation=elevation)
            new.set_points(rows, "xyb")
        new.close(closed)

    def install_replacements(self) -> None:
        """Give each new entity the old one's handle, data, groups and place in the draw order."""
        if not self.replacements:
            return
        database = self.document.entitydb
        groups = [(group, list(group.handles())) for _, group in self.document.groups]
        for owner in {database[handle].dxf.owner for handle in self.replacements}:
            record: Entity = database[owner]
            space = record.entity_space
            space.entities = [self.replacements.get(old.dxf.handle, old) for old in space]
        for group, _ in groups:
            group.clear()
        for handle, new in self.replacements.items():
            old: Entity = database[handle]
            new.set_owner(old.dxf.owner, old.dxf.paperspace)
            for part in ("xdata", "appdata", "reactors", "extension_dict"):
                setattr(new, part, getattr(old, part))
                setattr(old, part, None)
            database.delete_entity(old)
            database.reset_handle(new, handle)
            if new.dxftype() == "POLYLINE":
                new.take_ownership()
        for group, handles in groups:
            group.set_data(database[handle] for handle in handles)
        self.replacements.clear()


_APPEARANCE = (
    *("layer", "linetype", "color", "true_color", "color_name", "transparency", "lineweight"),
    *("ltscale", "invisible", "material_handle", "plotstyle_enum", "plotstyle_handle"),
    *("shadow_mode", "visualstyle_handle", "thickness"),
)


def is_level(entity: Entity) -> bool:
    """Whether the entity's own plane is the drawing's, seen from above."""
    return Vec3(entity.dxf.extrusion).normalize().isclose(Z_AXIS, abs_tol=1e-9)


def as_array(vectors: Any) -> Array:
    """N×3 from ezdxf's vectors."""
    return np.array([Vec3(vector).xyz for vector in vectors], float).reshape(-1, 3)


def move_attributes(movement: Movement, entity: Entity, *names: str) -> None:
    """Move those of the named positions that the entity has."""
    present = [name for name in names if entity.dxf.hasattr(name)]
    moved = movement(as_array(entity.dxf.get(name) for name in present))
    entity.dxf.update(dict(zip(present, moved.tolist(), strict=True)))


def matrix(local: LocalAffine, solid_about: float | None = None) -> Matrix44:
    """`local` in 3D: z is kept, or for a tilted shape scaled about the height `solid_about`."""
    cells = np.eye(4)
    if solid_about is not None:
        cells[2:, 2] = local.scale, solid_about * (1 - local.scale)
    cells[:2, :2] = local.slope.T
    cells[3, :2] = local(np.zeros(2))
    return Matrix44(cells.ravel().tolist())


def scale_attributes(entity: Entity, scale: float, *names: str) -> None:
    for name in filter(entity.dxf.hasattr, names):
        entity.dxf.set(name, entity.dxf.get(name) * scale)


def layer_of(entity: Entity) -> str:
    if isinstance(entity, DXFTagStorage):
        return str(entity.graphic_properties().get("layer", "0"))
    return str(entity.dxf.get("layer", "0"))


def label(entity: Entity) -> str:
    return f"{entity.dxftype()} #{entity.dxf.handle} on layer {quoted(layer_of(entity))}"
