"""A spline moves by its fit points, else by its control points, else as a polyline."""

import numpy as np
from ezdxf.math import BSpline

from sheetwarp.arrays import Array
from sheetwarp.survey.dxf.entities import Entity, Move, as_array
from sheetwarp.survey.movement import Movement
from sheetwarp.survey.tracing import Curve, trace

_SAMPLES_PER_SPAN = 8


def move_spline(move: Move, spline: Entity) -> None:
    _add_control_points(spline)
    movement, shape = move.movement, spline.construction_tool()
    curve, knots = spline_curve(shape)
    moved = spline.copy()
    _move_defining_points(movement, moved)
    if not _follows(movement, shape, moved.construction_tool()):
        controls = move_controls(movement, shape)
        if controls is None:
            heights = as_array(shape.control_points)[:, 2]
            level = bool(np.ptp(heights) < 1e-9)
            closed = bool(np.ptp(curve(knots[[0, -1]]), axis=0).max() < 1e-9)
            move.replace_by_polyline(spline, trace(movement, curve, knots, level), closed, level)
        else:
            spline.apply_construction_tool(controls)
    else:
        _move_defining_points(movement, spline)


def move_controls(movement: Movement, shape: BSpline) -> BSpline | None:
    """The spline over its moved control points; None if that is not within the tolerance."""
    controls = movement(as_array(shape.control_points)).tolist()
    moved = BSpline(controls, shape.order, shape.knots(), shape.weights() or None)
    return moved if _follows(movement, shape, moved) else None


def spline_curve(shape: BSpline) -> tuple[Curve, Array]:
    """The curve, and the distinct knots along the part of it that is drawn."""
    knots = np.unique(shape.knots()[shape.degree : shape.count + 1])
    return lambda t: as_array(shape.points(np.minimum(t, knots[-1]).tolist())), knots


def _add_control_points(spline: Entity) -> None:
    """Give a spline with one end tangent the curve that CAD draws; ezdxf ignores a lone tangent.

    It is the cubic through the fit points by chord length, with no curvature at the free end.
    """
    tangents = [spline.dxf.get(name) for name in ("start_tangent", "end_tangent")]
    if spline.control_point_count() or spline.closed or sum(map(bool, tangents)) != 1:
        return
    from scipy.interpolate import make_interp_spline

    points = as_array(spline.fit_points)
    lengths = np.cumsum([0, *np.linalg.norm(np.diff(points, axis=0), axis=1)])
    ends = [[(1, np.array(t.normalize().xyz)) if t else (2, np.zeros(3))] for t in tangents]
    cubic = make_interp_spline(lengths, points, bc_type=ends)
    spline.dxf.degree, spline.knots, spline.control_points = 3, cubic.t.tolist(), cubic.c.tolist()


def _move_defining_points(movement: Movement, spline: Entity) -> None:
    fitted = as_array(spline.fit_points)
    controls = movement(as_array(spline.control_points))
    for name, end in (("start_tangent", 0), ("end_tangent", -1)):
        if len(fitted) and spline.dxf.hasattr(name):
            local, (x, y, z) = movement.at(fitted[end]), spline.dxf.get(name)
            spline.dxf.set(name, (*(local.slope @ [x, y] / local.scale).tolist(), z))
    spline.fit_points = movement(fitted).tolist()
    spline.control_points = controls.tolist()


def _follows(movement: Movement, before: BSpline, after: BSpline) -> bool:
    """Whether `after` is within the tolerance of the moved `before`."""
    (old, knots), (new, new_knots) = spline_curve(before), spline_curve(after)
    if len(knots) != len(new_knots):
        return False
    steps = np.linspace(0, len(knots) - 1, _SAMPLES_PER_SPAN * (len(knots) - 1) + 1)
    wanted = movement(old(np.interp(steps, range(len(knots)), knots)))
    gaps = new(np.interp(steps, range(len(knots)), new_knots)) - wanted
    return bool(np.linalg.norm(gaps[:, :2], axis=1).max() <= movement.allowance)
