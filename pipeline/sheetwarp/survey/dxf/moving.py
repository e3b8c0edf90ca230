"""Move one entity by the function for its kind."""

from collections.abc import Callable

from ezdxf.upright import upright

from sheetwarp.survey.dxf import lines, placed
from sheetwarp.survey.dxf.conics import move_conic
from sheetwarp.survey.dxf.entities import DAMAGE, Entity, Move, is_level, move_attributes
from sheetwarp.survey.dxf.hatches import mirror_fill, move_hatch
from sheetwarp.survey.dxf.sizes import DIMENSIONS, scale_dimension_style
from sheetwarp.survey.dxf.splines import move_spline
from sheetwarp.survey.dxf.undo import undone_on_failure
from sheetwarp.survey.movement import ImmovableError

_DIMENSION_POINTS = (
    *("defpoint", "defpoint2", "defpoint3", "defpoint4", "defpoint5", "text_midpoint"),
    *("leader_point1", "leader_point2", "chord_point", "override_center", "jog_point"),
)


def move_entity(move: Move, entity: Entity) -> float:
    """Move it, and return its largest error in output units: 0 if it follows the mapping.

    Raises ImmovableError, and leaves the entity exactly as it was, if it cannot be moved.
    """
    replaced = len(move.replacements)
    try:
        with undone_on_failure(entity):
            return _move_by_kind(move, entity)
    except (ImmovableError, *DAMAGE) as error:
        while len(move.replacements) > replaced:
            move.document.entitydb.delete_entity(move.replacements.popitem()[1])
        if isinstance(error, ImmovableError):
            raise
        raise ImmovableError("its geometry is damaged or has no size") from error


def _move_by_kind(move: Move, entity: Entity) -> float:
    kind = entity.dxftype()
    was_flipped = kind in ("HATCH", "MPOLYGON") and not is_level(entity)
    upright(entity)  # CAD mirrors an entity by turning its plane over
    if was_flipped and is_level(entity):
        mirror_fill(entity)
    is_flat = kind in _IN_THEIR_OWN_PLANE or (kind == "POLYLINE" and entity.is_2d_polyline)
    mover = None if is_flat and not is_level(entity) else _MOVERS.get(kind)
    return (mover or placed.move_other)(move, entity) or 0.0


def _move_dimension(move: Move, dimension: Entity) -> None:
    """Its lines and text go to a new block, since several dimensions may share the old one."""
    dxf = dimension.dxf
    local = move.movement.at(dxf.defpoint.xyz)
    parts = list(dimension.virtual_entities())
    if parts:
        block = move.document.blocks.new_anonymous_block("D")
        move.old_blocks |= {block.name, dxf.geometry}
        for part in parts:
            block.add_entity(part)
        for part in parts:
            move_entity(move, part)
    # The points that a kind of dimension does not use are left at the origin.
    supported = filter(dxf.is_supported, _DIMENSION_POINTS)
    used = [name for name in supported if dxf.get(name) or _is_measured_from(dimension, name)]
    move_attributes(move.movement, dimension, *used)
    if parts:
        dxf.geometry = block.name
        dxf.discard("insert")
    scale_dimension_style(dimension, local.scale)
    if dimension.dimtype == dimension.LINEAR:
        dxf.angle = local.turn(dxf.angle)
    for name in filter(dxf.get, ("oblique_angle", "text_rotation")):
        dxf.set(name, local.turn(dxf.get(name)))
    if dimension.dimtype == dimension.ORDINATE:
        # This one is kept as the negative of the direction.
        dxf.horizontal_direction = -local.turn(-dxf.get("horizontal_direction", 0))


def _is_measured_from(dimension: Entity, point: str) -> bool:
    is_round = dimension.dimtype in (dimension.DIAMETER, dimension.RADIUS)
    return point in (("defpoint", "defpoint4") if is_round else _DIMENSION_POINTS[:3])


_IN_THEIR_OWN_PLANE = {"LWPOLYLINE", "HATCH", "MPOLYGON", "SOLID", "TRACE", *DIMENSIONS}
_MOVERS: dict[str, Callable[[Move, Entity], float | None]] = {
    "POINT": lines.move_point,
    "LINE": lines.move_line,
    "LWPOLYLINE": lines.move_lwpolyline,
    "POLYLINE": lines.move_polyline,
    "MESH": lines.move_mesh,
    "LEADER": lines.move_leader,
    "MLINE": lines.move_multiline,
    "LIGHT": lines.move_light,
    "SPLINE": move_spline,
    "INSERT": placed.move_insert,
    **dict.fromkeys(("3DFACE", "SOLID", "TRACE"), lines.move_face),
    **dict.fromkeys(("CIRCLE", "ARC", "ELLIPSE"), move_conic),
    **dict.fromkeys(("HATCH", "MPOLYGON"), move_hatch),
    **dict.fromkeys(("TEXT", "MTEXT", "ATTDEF"), placed.move_text),
    **dict.fromkeys(DIMENSIONS, _move_dimension),
}
