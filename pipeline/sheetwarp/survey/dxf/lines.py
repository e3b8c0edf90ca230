"""Entities made of vertices: points, lines, polylines, faces and meshes."""

import numpy as np
from ezdxf.lldxf import const

from sheetwarp.arrays import Array
from sheetwarp.survey.dxf.entities import (
    Entity,
    Move,
    as_array,
    matrix,
    move_attributes,
    scale_attributes,
)
from sheetwarp.survey.dxf.sizes import transform, transform_multiline
from sheetwarp.survey.tracing import Trace, trace_polyline


def move_point(move: Move, point: Entity) -> None:
    move_attributes(move.movement, point, "location")


def move_face(move: Move, face: Entity) -> None:
    move_attributes(move.movement, face, *const.VERTEXNAMES)


def move_mesh(move: Move, mesh: Entity) -> None:
    mesh.vertices = move.movement(as_array(mesh.vertices)).tolist()


def move_leader(move: Move, leader: Entity) -> None:
    vertices = as_array(leader.vertices)
    # Its last leg turns as its text does, which is never mirrored.
    along = leader.dxf.horizontal_direction.angle_deg
    transform(leader, matrix(move.movement.at(vertices[-1]).similar(along)))
    leader.set_vertices(move.movement(vertices).tolist())


def move_multiline(move: Move, mline: Entity) -> float:
    """It gains no vertices, so it returns the largest error in the middle of a segment."""
    corners = as_array(mline.get_locations())[:, :2]
    transform_multiline(mline, [matrix(move.movement.at(corner)) for corner in corners])
    ends = np.vstack([corners, corners[:1]]) if mline.is_closed else corners
    moved = move.movement(ends)
    errors = move.movement((ends[1:] + ends[:-1]) / 2) - (moved[1:] + moved[:-1]) / 2
    return float(np.linalg.norm(errors, axis=1).max())


def move_light(move: Move, light: Entity) -> None:
    move_attributes(move.movement, light, "location", "target")


def move_line(move: Move, line: Entity) -> None:
    path = trace_polyline(move.movement, as_array([line.dxf.start, line.dxf.end]))
    if len(path.vertices) == 2:
        line.dxf.start, line.dxf.end = path.vertices.tolist()
    else:
        move.replace_by_polyline(line, path, False, line.dxf.start.z == line.dxf.end.z)


def move_lwpolyline(move: Move, polyline: Entity) -> None:
    rows = np.array(polyline.get_points("xyseb"), float).reshape(-1, 5)
    path = trace_polyline(move.movement, rows[:, :2], rows[:, 4], polyline.closed)
    widths = _widths(path, rows[:, 2:4])
    if len(rows) and (widths.any() or polyline.dxf.const_width):
        scale = move.movement.at(rows[0]).scale
        widths *= scale
        scale_attributes(polyline, scale, "const_width")
    polyline.set_points(np.column_stack([path.vertices, widths, path.bulges]).tolist(), "xyseb")


def move_polyline(move: Move, polyline: Entity) -> None:
    """The older kind: in the plane or in space, a spline's frame, or a mesh."""
    vertices = [vertex for vertex in polyline.vertices if not vertex.is_face_record]
    if not vertices:
        return
    corners = as_array(vertex.dxf.location for vertex in vertices)
    is_line = polyline.is_2d_polyline or polyline.is_3d_polyline
    if not is_line or polyline.dxf.flags & polyline.SPLINE_FIT_VERTICES_ADDED:
        for vertex, location in zip(vertices, move.movement(corners).tolist(), strict=True):
            vertex.dxf.location = location
        return
    bulges = [vertex.dxf.bulge if polyline.is_2d_polyline else 0 for vertex in vertices]
    path = trace_polyline(move.movement, corners, bulges, polyline.is_closed)
    local = move.movement.at(corners[0])
    sides = ("start_width", "end_width")
    given = [[v.dxf.get(s, polyline.dxf.get(f"default_{s}", 0)) for s in sides] for v in vertices]
    widths = local.scale * _widths(path, np.array(given, float))
    scale_attributes(polyline, local.scale, *(f"default_{side}" for side in sides))
    polyline.vertices.clear()
    for index, parameter in enumerate(path.parameters):
        if parameter.is_integer():
            polyline.vertices.append(vertices[int(parameter)])
        else:
            polyline.append_vertex((0, 0, 0))
        dxf = polyline.vertices[-1].dxf
        dxf.location = path.vertices[index].tolist()
        if path.bulges[index] or dxf.hasattr("bulge"):
            dxf.bulge = float(path.bulges[index])
        if widths.any():
            dxf.start_width, dxf.end_width = widths[index].tolist()
        if dxf.hasattr("tangent"):
            dxf.tangent = local.turn(dxf.tangent)


def _widths(path: Trace, given: Array) -> Array:
    """Start and end width of each piece, from those of the segment that it is a part of."""
    segment = path.parameters.astype(int)
    ends = np.minimum(np.append(path.parameters[1:], np.inf)[: len(segment)], segment + 1)
    fractions = np.column_stack([path.parameters, ends]) - segment[:, None]
    return given[segment, :1] + fractions * np.diff(given[segment], axis=1)
