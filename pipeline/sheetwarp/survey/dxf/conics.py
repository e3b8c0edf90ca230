"""Move circles, arcs and ellipses: each stays a conic within the tolerance, or is a polyline."""

import math
from dataclasses import dataclass

import numpy as np
from ezdxf.math import ConstructionEllipse

from sheetwarp.arrays import Array
from sheetwarp.survey.dxf.entities import Entity, Move, is_level
from sheetwarp.survey.tracing import ellipse_curve, trace

_SAMPLES = 33


@dataclass(frozen=True, eq=False)
class _Conic:
    """A circle or ellipse in the xy plane; `major` is its semi-major axis as x + iy."""

    centre: Array
    major: complex
    ratio: float

    def unit(self, points: Array) -> Array:
        """Complex numbers that lie on the unit circle for points on the conic."""
        z = (points[:, :2] - self.centre) @ [1, 1j] / self.major
        return z.real + 1j * z.imag / self.ratio

    def max_distance(self, points: Array) -> float:
        z = self.unit(points)
        gradient = np.hypot(z.real, z.imag / self.ratio) / np.abs(z)
        return float((np.abs(np.abs(z) - 1) / gradient).max()) * abs(self.major)


def move_conic(move: Move, entity: Entity) -> None:
    shape, closed = _as_ellipse(entity)
    centre, major, minor = (v.xyz for v in (shape.center, shape.major_axis, shape.minor_axis))
    curve = ellipse_curve(centre, major, minor)
    start = shape.start_param
    end = start + (math.tau if closed else shape.param_span)
    level, samples = is_level(entity), curve(np.linspace(start, end, _SAMPLES))
    if not (level and _move_as_conic(move, entity, shape, samples)):
        path = trace(move.movement, curve, np.linspace(start, end, 5), level)
        move.replace_by_polyline(entity, path, closed, level)


def _as_ellipse(entity: Entity) -> tuple[ConstructionEllipse, bool]:
    """The entity's shape in world coordinates, and whether it goes all the way round."""
    dxf = entity.dxf
    if entity.dxftype() == "ELLIPSE":
        shape = entity.construction_tool()
    else:
        angles = (dxf.start_angle, dxf.end_angle) if entity.dxftype() == "ARC" else (0, 360)
        shape = ConstructionEllipse.from_arc(dxf.center, abs(dxf.radius), dxf.extrusion, *angles)
    return shape, math.isclose(shape.param_span, math.tau, abs_tol=1e-9)


def _move_as_conic(move: Move, entity: Entity, shape: ConstructionEllipse, samples: Array) -> bool:
    """Move it as a circle or an ellipse; False, unchanged, if both miss the tolerance."""
    moved = move.movement(samples)
    local = move.movement.at(shape.center.xyz)
    axes = local.slope @ np.array([shape.major_axis.xyz, shape.minor_axis.xyz])[:, :2].T
    directions, (longer, shorter), _ = np.linalg.svd(axes)
    major = complex(*directions[:, 0]) * math.copysign(longer, directions[:, 0] @ axes[:, 0])
    radius = float(np.linalg.norm(moved[:, :2] - local.image, axis=1).mean())
    is_ellipse = entity.dxftype() == "ELLIPSE"
    circle, ellipse = _Conic(local.image, radius, 1), _Conic(local.image, major, shorter / longer)
    choices = []
    # An ellipse that comes out round was most likely a circle before it was moved.
    if not is_ellipse or (shape.ratio < 1 - 1e-9 and ellipse.ratio > 1 - 1e-6):
        choices.append(circle)
    if is_ellipse or not (move.is_r12 or entity.dxf.thickness):
        choices.append(ellipse)
    conic = next((c for c in choices if c.max_distance(moved) <= move.movement.allowance), None)
    if conic is None:
        return False
    closed = _as_ellipse(entity)[1]
    first, last = np.angle(conic.unit(moved[[-1, 0] if local.mirrors else [0, -1]])) % math.tau
    values: dict[str, object] = {"center": (*local.image.tolist(), shape.center.z)}
    if conic is ellipse:
        kind = "ELLIPSE"
        values |= {"major_axis": (major.real, major.imag, 0), "ratio": float(ellipse.ratio)}
        values["start_param"], values["end_param"] = (0, math.tau) if closed else (first, last)
    elif closed and entity.dxftype() != "ARC":
        kind = "CIRCLE"
        values["radius"] = radius
    else:
        kind = "ARC"
        start, end = math.degrees(first), math.degrees(first + math.tau if closed else last)
        values |= {"radius": radius, "start_angle": start, "end_angle": end}
    (entity if kind == entity.dxftype() else move.replace(entity, kind)).dxf.update(values)
    return True
