"""Hatches: their boundaries are traced like any line, and their patterns turn with them."""

import copy
import math
from collections.abc import Iterator

import numpy as np
from ezdxf.entities.boundary_paths import (
    ArcEdge,
    EdgePath,
    LineEdge,
    PolylinePath,
    SplineEdge,
)
from ezdxf.math import Vec2, arc_angle_span_deg, bulge_to_arc, ellipse_param_span

from sheetwarp.arrays import Array
from sheetwarp.survey.dxf.entities import Entity, Move, as_array
from sheetwarp.survey.dxf.splines import move_controls, spline_curve
from sheetwarp.survey.movement import LocalAffine, Movement
from sheetwarp.survey.tracing import Trace, ellipse_curve, trace, trace_polyline


def move_hatch(move: Move, hatch: Entity) -> None:
    movement = move.movement
    paths = [_moved_path(movement, path) for path in hatch.paths]
    corner = next((corner for path in hatch.paths for corner in _corners(path)), None)
    if corner is None:
        return
    local = movement.at(corner)
    hatch.paths.paths = paths
    _move_fill(hatch, local)


def mirror_fill(hatch: Entity) -> None:
    """Negate x in its pattern and seeds: ezdxf's `upright` does that to the boundary alone."""
    _move_fill(hatch, LocalAffine(np.zeros(2), np.zeros(2), np.diag([-1.0, 1.0])))


def _move_fill(hatch: Entity, local: LocalAffine) -> None:
    # Seeds are often left at the origin, far from where the mapping holds.
    hatch.seeds = [tuple(local(np.array(seed)).tolist()) for seed in hatch.seeds]
    if hatch.pattern:
        _move_pattern(hatch, local)
    if hatch.gradient:
        hatch.gradient.rotation = local.turn(hatch.gradient.rotation)


def _move_pattern(hatch: Entity, local: LocalAffine) -> None:
    angle = hatch.dxf.pattern_angle
    similar = local.similar(angle, local.mirrors)
    for line in hatch.pattern.lines:
        line.angle = similar.turn(line.angle) % 360
        line.base_point = Vec2(similar(np.array(tuple(line.base_point))))
        line.offset = Vec2(similar.slope @ tuple(line.offset))
        line.dash_length_items = [dash * local.scale for dash in line.dash_length_items]
    hatch.dxf.pattern_angle = similar.turn(angle) % 360
    hatch.dxf.pattern_scale *= local.scale


def _corners(path: Entity) -> Iterator[Array]:
    if isinstance(path, PolylinePath):
        yield from as_array(path.vertices[:1])
        return
    for edge in path.edges:
        is_spline = isinstance(edge, SplineEdge)
        yield from as_array(edge.control_points[:1] if is_spline else [edge.start_point])


def _moved_path(movement: Movement, path: Entity) -> Entity:
    moved = copy.copy(path)
    if isinstance(path, PolylinePath):
        rows = np.array(path.vertices, float).reshape(-1, 3)
        # A boundary is closed whatever its flag says.
        closed = len(rows) > 1 and bool((rows[0, :2] != rows[-1, :2]).any())
        found = trace_polyline(movement, rows[:, :2], rows[:, 2], closed)
        moved.vertices = list(map(tuple, np.column_stack([found.vertices, found.bulges]).tolist()))
    else:
        edges = EdgePath()
        for edge in path.edges:
            _add_edge(movement, edge, edges)
        moved.edges = edges.edges
    return moved


def _add_edge(movement: Movement, edge: Entity, path: EdgePath) -> None:
    if isinstance(edge, LineEdge):
        _add_pieces(movement, trace_polyline(movement, as_array([edge.start, edge.end])), path)
    elif not isinstance(edge, SplineEdge):
        _add_pieces(movement, _trace_conic(movement, edge), path)
    elif moved := move_controls(movement, edge.construction_tool()):
        path.add_spline(
            control_points=moved.control_points,
            knot_values=moved.knots(),
            weights=moved.weights() or None,
            degree=moved.degree,
            periodic=edge.periodic,
        )
    else:
        _add_pieces(movement, trace(movement, *spline_curve(edge.construction_tool()), True), path)


def _trace_conic(movement: Movement, edge: Entity) -> Trace:
    """ezdxf holds the angles anticlockwise, whichever way the edge runs."""
    if isinstance(edge, ArcEdge):
        major, ratio, start = Vec2(edge.radius, 0), 1.0, math.radians(edge.start_angle)
        span = math.radians(arc_angle_span_deg(edge.start_angle, edge.end_angle))
    else:
        major, ratio, start = Vec2(edge.major_axis), edge.ratio, edge.start_param
        span = ellipse_param_span(start, edge.end_param)
        if math.isclose(arc_angle_span_deg(edge.start_angle, edge.end_angle), 360):
            span = math.tau
    curve = ellipse_curve(*as_array([edge.center, major, major.orthogonal() * ratio]))
    knots = np.linspace(start, start + span, 2 if span <= math.pi else 3)
    if edge.ccw:
        return trace(movement, curve, knots, True)
    return trace(movement, lambda t: curve(-t), -knots[::-1], True)


def _add_pieces(movement: Movement, found: Trace, path: EdgePath) -> None:
    ends = Vec2.list(found.vertices[:, :2].tolist())
    for start, end, bulge in zip(ends, ends[1:], found.bulges.tolist(), strict=False):
        # So flat an arc would have its centre beyond the reach of the arithmetic.
        if abs(bulge) * start.distance(end) < movement.allowance / 10:
            path.add_line(start, end)
        else:
            centre, first, last, radius = bulge_to_arc(start, end, bulge)
            path.add_arc(centre, radius, math.degrees(first), math.degrees(last), bulge > 0)
