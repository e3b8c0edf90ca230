"""The streets and blocks of an invented town, on the 1929 grid. Every sheet shows the same one."""

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely import LineString, Point, Polygon, affinity, box

EXTENT = box(24300, 34400, 26000, 35600)
CIRCUS = Point(25268, 34778)
_GRID_ANGLE = 24
_BLOCK_PITCH = (96, 78)

_course = [(24480, 35700), (24790, 35230), (24950, 34900), (25030, 34620), (25200, 34300)]
RIVER = LineString(CubicSpline(range(5), _course)(np.linspace(0, 4, 160)))
RIVER_BED = RIVER.buffer(46)
# A single-sided buffer lies to the left of the line, which here is the east bank.
PROMENADE = RIVER.buffer(104, single_sided=True).difference(RIVER.buffer(58))
_BANKS = RIVER.buffer(61).union(RIVER.buffer(119, single_sided=True))


def _ray(bearing: float, back: float, ahead: float) -> LineString:
    line = LineString([(CIRCUS.x - back, CIRCUS.y), (CIRCUS.x + ahead, CIRCUS.y)])
    return affinity.rotate(line, bearing, CIRCUS)


AVENUES = {
    "AVENIDA DEL PUERTO": _ray(_GRID_ANGLE, 1100, 900),
    "GRAN VÍA DE LEVANTE": _ray(_GRID_ANGLE + 90, 420, 950),
}
FOOTBRIDGES = [
    LineString([(24893, 34903), (24992, 34941)]),
    LineString([(24712, 35258), (24800, 35313)]),
]


def _in_town_grid(shape: shapely.Geometry) -> shapely.Geometry:
    return affinity.rotate(affinity.translate(shape, CIRCUS.x, CIRCUS.y), _GRID_ANGLE, CIRCUS)


def street_names() -> list[tuple[str, Point, float]]:
    """Text, position and angle, midway along the side of a block."""
    names = ["del Mar", "de la Seda", "de los Naranjos", "del Molino", "de la Acequia", "del Faro"]
    names += ["de las Barcas", "del Almendro", "de la Lonja", "del Sol", "de los Tejedores"]
    across, up = _BLOCK_PITCH
    labels = []
    for row in range(-8, 12):
        for column in range(-3 + row % 2, 9, 2):
            spot = _in_town_grid(Point((column + 0.5) * across, row * up))
            if row and _new_town().buffer(-25).contains(spot):
                labels.append((f"Calle {names[row % len(names)]}", spot, _GRID_ANGLE))
    return labels


def _bank(east: bool) -> Polygon:
    sides = sorted(shapely.get_parts(EXTENT.difference(_BANKS)), key=lambda side: side.centroid.x)
    return sides[-1 if east else 0]


def _new_town() -> Polygon:
    return _bank(east=True).intersection(_in_town_grid(box(-900, -546, 384, 546)))


def _cut(cells: list[Polygon], district: Polygon) -> list[Polygon]:
    roads = shapely.union_all([*(line.buffer(14) for line in AVENUES.values()), CIRCUS.buffer(44)])
    parts = shapely.get_parts(shapely.intersection(cells, district.difference(roads)))
    opened = shapely.buffer(shapely.buffer(parts, -4, join_style="mitre"), 4, join_style="bevel")
    return [part for part in shapely.get_parts(opened) if part.area > 220]


def new_town_blocks() -> list[Polygon]:
    across, up = _BLOCK_PITCH
    cells = [
        box(i * across, j * up, (i + 1) * across, (j + 1) * up).buffer(-14).buffer(8, quad_segs=1)
        for i in range(-9, 4)
        for j in range(-7, 7)
    ]
    return _cut([_in_town_grid(cell) for cell in cells], _new_town())


def old_town_blocks() -> list[Polygon]:
    rng = np.random.default_rng(1)
    nodes = np.stack(np.meshgrid(np.arange(-22, 6) * 62.0, np.arange(-8, 28) * 54.0), axis=-1)
    nodes += rng.uniform(-11, 11, nodes.shape) + 26 * np.sin(nodes[..., ::-1] / 130)
    corners = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)
    cells = shapely.buffer(shapely.polygons(corners.reshape(-1, 4, 2)), -3.4, join_style="mitre")
    return _cut([_in_town_grid(cell) for cell in cells], _bank(east=False))


def farmland() -> list[Polygon]:
    seeds = np.random.default_rng(2).uniform(EXTENT.bounds[:2], EXTENT.bounds[2:], (46, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds)))
    return _cut(list(shapely.buffer(cells, -3)), _bank(east=True).difference(_new_town().buffer(7)))


def plots(area: Polygon, largest: float, rng: np.random.Generator) -> list[Polygon]:
    """Halve across the long side, unevenly, until no piece exceeds `largest` square metres."""
    if area.area <= largest:
        return [area]
    corners = shapely.get_coordinates(area.oriented_envelope)
    first, second = corners[1] - corners[0], corners[3] - corners[0]
    long, short = (first, second) if first @ first > second @ second else (second, first)
    start, cut = corners[0] - long, corners[0] + long * rng.uniform(0.38, 0.62)
    half = Polygon([start - short, cut - short, cut + 2 * short, start + 2 * short])
    pieces = shapely.get_parts([area.intersection(half), area.difference(half)])
    return [plot for piece in pieces if piece.area > 1 for plot in plots(piece, largest, rng)]
