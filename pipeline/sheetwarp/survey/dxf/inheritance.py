"""What a part of a block takes from its reference, written onto the part when it is exploded."""

from ezdxf.colors import float2transparency
from ezdxf.lldxf import const

from sheetwarp.survey.dxf.entities import Entity

# For each property: its values for "by block" and "by layer".
_INHERITED = {
    "color": (const.BYBLOCK, const.BYLAYER),
    "linetype": ("BYBLOCK", "BYLAYER"),
    "lineweight": (const.LINEWEIGHT_BYBLOCK, const.LINEWEIGHT_BYLAYER),
    "transparency": (const.TRANSPARENCY_BYBLOCK, None),
}


def inherit_appearance(part: Entity, insert: Entity) -> Entity:
    """Resolve layer 0 and the BYBLOCK properties of `part`, and return it."""
    dxf, layers = part.dxf, insert.doc.layers
    if dxf.layer == "0":
        dxf.layer = insert.dxf.layer
    if insert.dxf.invisible:
        dxf.invisible = 1
    for name, (by_block, by_layer) in _INHERITED.items():
        if _value(part, name) != by_block or (name == "color" and dxf.hasattr("true_color")):
            continue
        names = ("color", "true_color", "color_name") if name == "color" else (name,)
        values = {n: insert.dxf.get(n) for n in names}
        follows_layer = _value(insert, name) == by_layer and not any(map(values.get, names[1:]))
        # BYLAYER meant the reference's layer, which the part may not be on.
        if follows_layer and dxf.layer != insert.dxf.layer and insert.dxf.layer in layers:
            values = _layer_values(layers.get(insert.dxf.layer), name)
        dxf.discard(name)
        dxf.update({n: value for n, value in values.items() if value is not None})
    return part


def inherit_xdata(part: Entity, source: Entity) -> None:
    """Add the XDATA of `source` to the part's own."""
    for application, tags in source.xdata.data.items() if source.xdata else ():
        own = list(part.get_xdata(application)) if part.has_xdata(application) else []
        # CAD's own data, such as style overrides, cannot be joined.
        if not (own and application == "ACAD"):
            part.set_xdata(application, [*own, *tags[1:]])


def _value(entity: Entity, name: str) -> object:
    value = entity.dxf.get_default(name)
    return value.upper() if isinstance(value, str) else value


def _layer_values(layer: Entity, name: str) -> dict[str, object]:
    if name == "color":
        return {"color": layer.color, "true_color": layer.dxf.get("true_color")}
    if name == "transparency":
        return {name: float2transparency(layer.transparency)}
    return {name: layer.dxf.get_default(name)}
