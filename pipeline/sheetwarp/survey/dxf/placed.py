"""Entities that move as a whole, by the scale and rotation where they stand.

Functions that return a number give the error at the furthest corner, in output units.
"""

import itertools

import numpy as np
from ezdxf import bbox
from ezdxf.math import OCS, BoundingBox, Matrix44, TransformError, Vec3

from sheetwarp.arrays import Array
from sheetwarp.survey.dxf.entities import Entity, Move, as_array, is_level, matrix
from sheetwarp.survey.dxf.sizes import transform
from sheetwarp.survey.movement import ImmovableError, LocalAffine


def move_text(move: Move, text: Entity) -> None:
    """Text stays readable under a mapping that mirrors."""
    dxf = text.dxf
    if text.dxftype() == "MTEXT":
        along = text.get_text_direction().angle_deg
        transform(text, matrix(move.movement.at(dxf.insert.xyz).similar(along)))
        return
    plane = text.ocs()
    # Left-aligned text ignores its second point, which is often left at the origin.
    is_aligned = (dxf.halign or dxf.valign) and dxf.hasattr("align_point")
    ends = as_array(
        plane.points_to_wcs([dxf.insert, dxf.align_point if is_aligned else dxf.insert])
    )
    moved = move.movement(ends).tolist()
    text.transform(matrix(move.movement.at(ends[1]).similar(_heading(plane, dxf.rotation))))
    dxf.insert, dxf.align_point = text.ocs().points_from_wcs(Vec3.list(moved))


def move_insert(move: Move, insert: Entity) -> float:
    dxf = insert.dxf
    local, miss = block_placement(move, insert)
    if not is_level(insert):
        transform(insert, matrix(local, solid_about=insert.ocs().to_wcs(dxf.insert).z))
        return miss
    for attrib in insert.attribs:
        move_text(move, attrib)
    along, across = local.scales(dxf.rotation)
    dxf.insert = (*local(np.array(dxf.insert.xyz[:2])).tolist(), dxf.insert.z)
    dxf.rotation = local.turn(dxf.rotation) % 360
    dxf.xscale, dxf.yscale = dxf.xscale * along, dxf.yscale * across
    if insert.mcount > 1:
        dxf.column_spacing, dxf.row_spacing = dxf.column_spacing * along, dxf.row_spacing * across
    return miss


def block_placement(move: Move, insert: Entity) -> tuple[LocalAffine, float]:
    """The local mapping without shear, which a reference cannot hold, and its largest error."""
    plane = insert.ocs()
    anchor = np.array(plane.to_wcs(insert.dxf.insert).xyz[:2])
    outline = _outline(move, insert)
    if outline is not None:
        centre, size = outline.mean(axis=0), np.linalg.norm(np.ptp(outline, axis=0))
        # A block drawn in place is inserted at the origin, where the mapping may be quite another.
        if np.linalg.norm(centre - anchor) > 10 * size > 0:
            anchor = centre
    local, heading = move.movement.at(anchor), _heading(plane, insert.dxf.rotation)
    local = local.unsheared(heading) if is_level(insert) else local.similar(heading, local.mirrors)
    return local, 0.0 if outline is None else move.movement.max_error(local, outline)


def move_other(move: Move, entity: Entity) -> float:
    """Any kind that ezdxf can transform: multileaders, images, rays, tilted entities and so on."""
    positions = _positions(entity)
    outline = positions[:, :2]
    local = move.movement.at(outline.mean(axis=0))
    if entity.dxftype() not in ("IMAGE", "WIPEOUT", "RAY", "XLINE"):
        local = local.similar(0, local.mirrors)
    miss = move.movement.max_error(local, outline)
    try:
        is_tilted = entity.dxf.is_supported("extrusion") and not is_level(entity)
        transform(entity, matrix(local, positions[0, 2] if is_tilted else None))
    except (TransformError, NotImplementedError):
        raise ImmovableError("this kind cannot be transformed; explode it in CAD") from None
    return miss


def _positions(entity: Entity) -> Array:
    if hasattr(entity, "acis_data") or not hasattr(entity, "transform"):
        raise ImmovableError("its geometry is in a closed format; explode it in CAD")
    for name in ("start", "insert"):
        if entity.dxftype() not in ("IMAGE", "WIPEOUT") and entity.dxf.is_supported(name):
            plane = entity.ocs() if hasattr(entity, "ocs") else OCS()
            return as_array([plane.to_wcs(entity.dxf.get_default(name))])
    box = bbox.extents([entity], fast=True)
    if not box.has_data:
        raise ImmovableError("its geometry cannot be read; explode it in CAD")
    return _lattice(box)


def _outline(move: Move, insert: Entity) -> Array | None:
    """Positions over the box of what the reference draws; None for an empty or external block."""
    name = insert.dxf.name
    if name not in move.block_outlines:
        drawn = (entity for entity in insert.block() or () if entity.dxftype() != "ATTDEF")
        box = bbox.extents(drawn, fast=True)
        move.block_outlines[name] = _lattice(box) if box.has_data else None
    own = move.block_outlines[name]
    if own is None:
        return None
    placing: Matrix44 = insert.matrix44()
    outline = as_array(placing.transform_vertices(own.tolist()))
    dxf = insert.dxf
    last = Vec3((dxf.column_count - 1) * dxf.column_spacing, (dxf.row_count - 1) * dxf.row_spacing)
    if not last.is_null:
        outline = np.vstack([outline, outline + insert.ocs().to_wcs(last.rotate_deg(dxf.rotation))])
    return outline[:, :2]


def _lattice(box: BoundingBox) -> Array:
    steps = np.linspace(box.extmin.xyz, box.extmax.xyz, 3).T
    return np.array(list(itertools.product(steps[0], steps[1], steps[2, :1])))


def _heading(plane: OCS, degrees: float) -> float:
    return plane.to_wcs(Vec3.from_deg_angle(degrees)).angle_deg
