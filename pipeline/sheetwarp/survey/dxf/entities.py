"""What the movers of all kinds of entity share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ezdxf.document import Drawing
from ezdxf.entities import factory
from ezdxf.lldxf.const import DXF12
from ezdxf.math import Z_AXIS, Matrix44, Vec3

from sheetwarp.arrays import Array
from sheetwarp.survey.movement import Local, Movement
from sheetwarp.survey.tracing import Trace

# ezdxf gives each kind of entity its attributes at run time.
Entity = Any


@dataclass
class Job:
    """One drawing on its way."""

    document: Drawing
    movement: Movement
    # New entities by the handle of the one that they take the place of.
    successors: dict[str, Entity] = field(default_factory=dict)
    block_outlines: dict[str, Array | None] = field(default_factory=dict)

    @property
    def is_r12(self) -> bool:
        """That version has no ELLIPSE, LWPOLYLINE or SPLINE."""
        return self.document.dxfversion <= DXF12

    def succeed(self, old: Entity, kind: str, **attributes: Any) -> Entity:
        """A new entity that looks like `old`, to take its place in `install_successors`."""
        new: Entity = factory.create_db_entry(kind, attributes, self.document)
        shared = {name: old.dxf.get(name) for name in _COMMON if old.dxf.hasattr(name)}
        new.dxf.update({name: v for name, v in shared.items() if new.dxf.is_supported(name)})
        self.successors[old.dxf.handle] = new
        return new

    def succeed_by_polyline(self, old: Entity, path: Trace, closed: bool, level: bool) -> None:
        """`path` has N×3 vertices; those of a closed one end where they start."""
        vertices = path.vertices[: -1 if closed else None]
        rows = np.column_stack([vertices[:, :2], path.bulges[: len(vertices)]]).tolist()
        elevation = float(vertices[0, 2])
        if not level:
            new = self.succeed(old, "POLYLINE", flags=8)
            new.append_vertices(vertices.tolist())
        elif self.is_r12:
            new = self.succeed(old, "POLYLINE", elevation=(0, 0, elevation))
            new.append_formatted_vertices(rows, "xyb")
        else:
            new = self.succeed(old, "LWPOLYLINE", elevation=elevation)
            new.set_points(rows, "xyb")
        new.close(closed)

    def install_successors(self) -> None:
        """Each takes over its forerunner's handle, data, groups and place in the drawing order."""
        if not self.successors:
            return
        database = self.document.entitydb
        groups = [(group, list(group.handles())) for _, group in self.document.groups]
        for owner in {database[handle].dxf.owner for handle in self.successors}:
            record: Entity = database[owner]
            space = record.entity_space
            space.entities = [self.successors.get(old.dxf.handle, old) for old in space]
        for group, _ in groups:
            group.clear()
        for handle, new in self.successors.items():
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
        self.successors.clear()


_COMMON = (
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


def matrix(local: Local, solid_about: float | None = None) -> Matrix44:
    """Heights pass unchanged. A tilted shape cannot do that: it is scaled about one height."""
    cells = np.eye(4)
    if solid_about is not None:
        cells[2:, 2] = local.scale, solid_about * (1 - local.scale)
    cells[:2, :2] = local.slope.T
    cells[3, :2] = local(np.zeros(2))
    return Matrix44(cells.ravel().tolist())
