"""Scale what ezdxf's transformations leave out: arrowheads, multiline widths, shapes and dashes."""

from collections.abc import Iterable, Sequence

from ezdxf.document import Drawing
from ezdxf.lldxf.const import DXF12
from ezdxf.math import X_AXIS, Y_AXIS, Matrix44, NonUniformScalingError, Vec3

from sheetwarp.survey.dxf.entities import Entity, is_level, scale_attributes

DIMENSIONS = ("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION")
# A change of 1 % in an arrowhead or a dash is not seen, and is not worth an override on each.
_UNSEEN_SCALE = 0.01
_DIMSCALE = (1070, 40)  # the tag that precedes this variable among a style's overrides


def transform(entity: Entity, matrix: Matrix44) -> None:
    """As `entity.transform`, but with all of the entity's sizes."""
    kind, scale = entity.dxftype(), abs(_area_scale(matrix)) ** 0.5
    if kind == "MLINE":
        transform_multiline(entity, [matrix] * len(entity.vertices))
    elif kind == "SHAPE":
        _transform_shape(entity, matrix)
    else:
        entity.transform(matrix)
    if kind in ("LEADER", "TOLERANCE", *DIMENSIONS):
        scale_dimension_style(entity, scale)
    if kind == "LEADER":
        scale_attributes(entity, scale, "text_height", "text_width")
        offsets = ("leader_offset_block_ref", "leader_offset_annotation_placement")
        for name in filter(entity.dxf.hasattr, offsets):
            entity.dxf.set(name, matrix.transform_direction(entity.dxf.get(name)))
        entity.dxf.horizontal_direction = entity.dxf.horizontal_direction.normalize()
    elif kind == "MTEXT":
        scale_attributes(entity, scale, "defined_height", "rect_width", "rect_height")
    elif kind == "INSERT":
        scale_attributes(entity, scale, "column_spacing", "row_spacing")


def transform_multiline(mline: Entity, matrices: Sequence[Matrix44]) -> None:
    """Each vertex by its own matrix. Gaps cut into the lines stay, which ezdxf would close."""
    for vertex, matrix in zip(mline.vertices, matrices, strict=True):
        along = matrix.transform_direction(vertex.line_direction)
        miter = matrix.transform_direction(vertex.miter_direction)
        vertex.location = matrix.transform(vertex.location)
        vertex.line_direction, vertex.miter_direction = along.normalize(), miter.normalize()
        # A line's first parameter is measured along the miter, and the others along the line.
        vertex.line_params = [
            tuple(value * (along if n else miter).magnitude for n, value in enumerate(line))
            for line in vertex.line_params
        ]
        vertex.fill_params = [tuple(v * along.magnitude for v in f) for f in vertex.fill_params]
    area = _area_scale(matrices[0])
    # A negative scale puts the lines on the other side, as a mirror does.
    mline.dxf.scale_factor *= area / abs(area) ** 0.5
    mline.dxf.extrusion = matrices[0].transform_direction(mline.dxf.extrusion).normalize()


def scale_dimension_style(entity: Entity, scale: float) -> None:
    """Override DIMSCALE, by which CAD sizes the entity's arrowheads, gaps and text."""
    if abs(scale - 1) < _UNSEEN_SCALE:
        return
    styles, name = entity.doc.dimstyles, entity.dxf.dimstyle
    old = styles.get(name).dxf.get("dimscale", 1) if name in styles else 1
    tags = []
    if entity.has_xdata_list("ACAD", "DSTYLE"):
        tags = list(entity.get_xdata_list("ACAD", "DSTYLE"))[2:-1]  # less the name and braces
    overrides = {tuple(variable): value for variable, value in zip(*[iter(tags)] * 2, strict=False)}
    if _DIMSCALE in overrides:
        old = overrides[_DIMSCALE].value
    # In model space, 0 counts as 1.
    overrides[_DIMSCALE] = (1040, (old or 1) * scale)
    entity.set_xdata_list("ACAD", "DSTYLE", [tag for pair in overrides.items() for tag in pair])


def scale_dashes(document: Drawing, moved: Sequence[Entity], scale: float) -> None:
    """Scale the dashes of `moved`, and of blocks that nothing else shows, and the point marks."""
    if abs(scale - 1) < _UNSEEN_SCALE:
        return
    handles = {entity.dxf.handle for entity in moved}
    others = [e for layout in document.layouts for e in layout if e.dxf.handle not in handles]
    header, is_most = document.header, 2 * len(moved) > len(document.modelspace())
    # These are settings of the whole drawing. A negative point size is a share of the screen.
    if is_most and header.get("$PDSIZE", 0) > 0:
        header["$PDSIZE"] *= scale
    if document.dxfversion <= DXF12:
        if is_most:
            header["$LTSCALE"] = header.get("$LTSCALE", 1) * scale
        return
    own_blocks = _shown_blocks(document, moved) - _shown_blocks(document, others)
    entities = [*moved, *(entity for name in own_blocks for entity in document.blocks[name])]
    entities = [entity for entity in entities if entity.dxf.is_supported("ltscale")]
    linetypes = {item.dxf.linetype.casefold() for item in (*entities, *document.layers)}
    if linetypes - {"bylayer", "byblock", "continuous"}:
        for entity in entities:
            entity.dxf.ltscale *= scale


def _shown_blocks(document: Drawing, entities: Iterable[Entity]) -> set[str]:
    """The names of the blocks that the entities show, however deeply nested."""
    names: set[str] = set()
    waiting = list(entities)
    while waiting:
        entity = waiting.pop()
        if entity.dxftype() in ("INSERT", *DIMENSIONS):
            name = entity.dxf.get("name" if entity.dxftype() == "INSERT" else "geometry", "")
            block = document.blocks.get(name)
            if block is not None and block.name not in names:
                names.add(block.name)
                waiting += block
    return names


def _transform_shape(shape: Entity, matrix: Matrix44) -> None:
    if not is_level(shape):
        raise NonUniformScalingError("a tilted shape")
    dxf, area = shape.dxf, _area_scale(matrix)
    along = matrix.transform_direction(Vec3.from_deg_angle(dxf.rotation))
    up = area / along.magnitude  # negative under a mirror, which a shape shows by its width
    dxf.insert, dxf.size = matrix.transform(dxf.insert), dxf.size * abs(up)
    dxf.rotation = (along if up > 0 else -along).angle_deg
    dxf.xscale *= along.magnitude / up
    shape.post_transform(matrix)


def _area_scale(matrix: Matrix44) -> float:
    """In the xy plane; negative if it mirrors."""
    return matrix.transform_direction(X_AXIS).cross(matrix.transform_direction(Y_AXIS)).z
