"""A CAD drawing with every kind of entity, and ezdxf's own reading of where its lines run."""

from itertools import pairwise

import ezdxf
import numpy as np
import shapely
from ezdxf import path
from ezdxf.math import ConstructionArc, Vec2, bulge_to_arc
from ezdxf.render import mleader


def every_kind(origin, unit, version="R2018"):
    """100 units square. Each entity is alone on a layer that is named after it."""
    document = ezdxf.new(version, setup=["linetypes"])
    document.appids.add("CADASTRE")
    space = document.modelspace()

    def at(x, y, *z):
        return (origin[0] + unit * x, origin[1] + unit * y, *z)

    def on(layer, **more):
        document.layers.add(layer)
        return {"layer": layer, "color": len(document.layers) % 6 + 1, **more}

    space.add_point(at(2, 2, 12.5), dxfattribs=on("point"))
    line = space.add_line(at(0, 0, 3), at(100, 4, 3), dxfattribs=on("line", linetype="DASHED"))
    line.set_xdata("CADASTRE", [(1000, "parcel 17")])
    space.add_line(at(0, 0, 3), at(3, 100, 9), dxfattribs=on("sloping"))
    space.add_circle(at(15, 20, 7), 8 * unit, dxfattribs=on("circle"))
    space.add_arc(at(38, 20), 9 * unit, 300, 160, dxfattribs=on("arc"))
    x, y = at(60, 20)
    space.add_arc((-x, y, -2), 8 * unit, 10, 200, dxfattribs=on("flipped", extrusion=(0, 0, -1)))
    bulged = [(*at(8, 35), 0.5), (*at(25, 35), 0), (*at(25, 50), -0.3), (*at(8, 50), 0.2)]
    space.add_polyline2d(bulged, "xyb", close=True, dxfattribs=on("old polyline"))
    space.add_polyline3d([at(30, 35, 1), at(45, 38, 5), at(35, 50, 2)], dxfattribs=on("3d"))
    space.add_3dface([at(50, 35, 1), at(60, 35, 2), at(60, 45, 3)], dxfattribs=on("face"))
    space.add_solid([at(92, 92), at(98, 92), at(92, 98)], dxfattribs=on("solid"))
    space.add_text("Plaça", height=3 * unit, rotation=20, dxfattribs=on("text", insert=at(8, 85)))
    tree = document.blocks.new("TREE")
    tree.add_circle((0, 0), 1)
    tree.add_line((0, 0), (2, 0))
    tree.add_line((2, 0), (2, 1))
    insert = space.add_blockref("TREE", at(60, 88, 4), dxfattribs=on("insert", rotation=30))
    insert.add_attrib("KIND", "ficus", at(62, 84), {"height": 2 * unit})
    sizes = {"dimtxt": 2 * unit, "dimasz": 2 * unit}
    space.add_linear_dim(
        at(70, 8), at(70, 12), at(95, 12), override=sizes, dxfattribs=on("dimension")
    ).render()
    if version == "R12":
        return document

    document.groups.new("street").set_data([line, insert])
    shifted = [(x + 58 * unit, y, bulge) for x, y, bulge in bulged]
    space.add_lwpolyline(shifted, "xyb", close=True, dxfattribs=on("polyline", elevation=5))
    space.add_ellipse(at(84, 24), (10 * unit, 3 * unit), 0.5, 0.4, 5.5, dxfattribs=on("ellipse"))
    wave = [at(8, 58), at(16, 66), at(24, 56), at(32, 68), at(42, 60)]
    space.add_spline(wave, dxfattribs=on("fitted spline"))
    wave = [(x, y + 12 * unit) for x, y in wave]
    space.add_rational_spline(wave, [1, 2, 1, 3, 1], dxfattribs=on("spline"))
    words = on("mtext", insert=at(28, 95), char_height=3 * unit, rotation=-10)
    space.add_mtext("Carrer de\\PColom", dxfattribs=words)
    hatch = space.add_hatch(dxfattribs=on("hatch"))
    hatch.set_pattern_fill("ANSI31", color=3, scale=0.5 * unit)
    hatch.paths.add_polyline_path([(x + 42 * unit, y + 24 * unit, b) for x, y, b in bulged])
    edges = space.add_hatch(5, dxfattribs=on("edges")).paths.add_edge_path()
    edges.add_line(at(76, 60), at(92, 60))
    edges.add_arc(at(92, 65), 5 * unit, -90, 90)
    edges.add_ellipse(at(88, 70), (4 * unit, 0), 0.5, 180, 360, ccw=False)
    edges.add_spline(control_points=[at(84, 70), at(80, 80), at(72, 70), at(76, 60)])
    space.add_leader([at(75, 85), at(80, 90), at(86, 90)], override=sizes, dxfattribs=on("leader"))
    return document


def add_multileader(document, origin):
    builder = document.modelspace().add_multileader_mtext("Standard")
    builder.set_content("note", char_height=0.2)
    builder.add_leader_line(mleader.ConnectionSide.left, [Vec2(origin) - (1, 1)])
    builder.build(insert=Vec2(origin))
    return builder.multileader


def by_layer(file):
    return {entity.dxf.layer: entity for entity in ezdxf.readfile(file).modelspace()}


def course(entity, sagitta):
    """N×2 points along a curve or round a hatch, at most `sagitta` from it in between."""
    kind = entity.dxftype()
    if kind in ("CIRCLE", "ARC", "ELLIPSE"):
        points = entity.flattening(sagitta)
    elif kind == "SPLINE":
        points = entity.construction_tool().approximate(20_000)
    elif kind == "LWPOLYLINE":
        points = _bulged(entity.get_points("xyb"), entity.closed, sagitta)
    elif kind == "POLYLINE":
        rows = [(*vertex.dxf.location.vec2, vertex.dxf.bulge) for vertex in entity.vertices]
        points = _bulged(rows, entity.is_closed, sagitta)
    elif kind == "HATCH" and hasattr(entity.paths[0], "vertices"):
        points = _bulged(entity.paths[0].vertices, True, sagitta)
    elif kind == "HATCH":
        points = [p for edge in entity.paths[0].edges for p in _edge(edge, sagitta)]
    else:
        points = path.make_path(entity).control_vertices()
    return np.array([(point[0], point[1]) for point in points])


def gap(one, other):
    """The furthest that some 300 points along each of two courses lie from the other."""
    lines = [shapely.linestrings(one), shapely.linestrings(other)]
    return max(
        shapely.distance(shapely.points(points[:: 1 + len(points) // 300]), line).max()
        for points, line in zip((other, one), lines, strict=True)
    )


def densified(points):
    line = shapely.linestrings(points)
    return shapely.get_coordinates(shapely.segmentize(line, line.length / 3000))


def _bulged(rows, closed, sagitta):
    rows = [*rows, rows[0]] if closed else list(rows)
    for (*start, bulge), (*end, _) in pairwise(rows):
        yield start
        if abs(bulge) > 1e-9:
            centre, first, last, radius = bulge_to_arc(start, end, bulge)
            arc = ConstructionArc(centre, radius, np.degrees(first), np.degrees(last))
            yield from list(arc.flattening(sagitta))[:: 1 if bulge > 0 else -1]
    yield rows[-1]


def _edge(edge, sagitta):
    if not hasattr(edge, "construction_tool"):
        return [edge.start, edge.end]
    if not hasattr(edge, "ccw"):
        return edge.construction_tool().approximate(20_000)
    return list(edge.construction_tool().flattening(sagitta))[:: 1 if edge.ccw else -1]


def rarer_kinds():
    """Entities whose sizes are not in their vertices, loose and inside awkward block references."""
    document = every_kind((0, 0), 1)
    space = document.modelspace()
    document.layers.add("pipes", color=4, lineweight=70, linetype="DASHED")
    space.add_mline([(0, 110), (20, 110), (30, 125)], dxfattribs={"scale_factor": 3})
    add_multileader(document, (50, 110))
    space.add_helix(4, 1, 2).translate(70, 115, 0)
    space.add_wipeout([(80, 110), (90, 112), (85, 120)])
    space.add_ray((0, 130), (1, 1))
    space.add_circle((95, 115), 4, dxfattribs={"extrusion": (0, 1, 2)})
    flipped = space.add_hatch(dxfattribs={"extrusion": (0, 0, -1)})
    flipped.set_pattern_fill("ANSI31")
    flipped.paths.add_polyline_path([(-110, 0), (-130, 1), (-118, 17)])

    by_block = {"color": 0, "lineweight": -2, "linetype": "ByBlock"}
    valve = document.blocks.new("VALVE", base_point=(1, 1))
    valve.add_line((0, 0), (9, 0), dxfattribs=by_block)
    valve.add_circle((4, 4), 3, dxfattribs={"layer": "arc", "color": 0, "lineweight": -2})
    valve.add_lwpolyline([(0, 1, 0.4), (8, 1, 0), (8, 8, 0)], "xyb")
    station = document.blocks.new("STATION")
    station.add_blockref("VALVE", (5, 5), dxfattribs={"rotation": 30, **by_block})
    station.add_blockref("VALVE", (20, 5), dxfattribs={"color": 1})
    own = {"true_color": 0x336699, "lineweight": 50}
    insert = space.add_blockref("VALVE", (0, 150), dxfattribs={"layer": "insert", **own})
    insert.add_attrib("SHOWN", "V1", (0, 146), {"color": 0})
    insert.add_attrib("HIDDEN", "secret", (0, 142), {"flags": 1})
    insert.set_xdata("CADASTRE", [(1000, "valve 1")])
    space.add_blockref("STATION", (20, 150), dxfattribs={"layer": "pipes", "xscale": 2})
    space.add_blockref("VALVE", (120, 150), dxfattribs={"rotation": 20}).grid((2, 2), (12, 14))
    space.add_blockref("VALVE", (-100, 180), dxfattribs={"extrusion": (0, 0, -1)})
    return document
