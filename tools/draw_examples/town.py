"""The town in ink and watercolour."""

import math

import layout
import numpy as np
import shapely
from canvas import INK, PAPER, Canvas, Colour
from shapely import Geometry, LineString, Point, Polygon, affinity, box

from sheetwarp.arrays import Bounds

_ROOFS = [(229, 176, 158), (233, 187, 168), (224, 166, 150), (235, 195, 174)]
_CROPS = [(219, 220, 176), (232, 222, 180), (208, 214, 170), (236, 227, 194)]
_PUBLIC, _YARD, _SAND = (203, 132, 118), (240, 226, 196), (236, 222, 184)
_LAWN, _LEAF, _LEAF_INK = (203, 213, 168), (163, 186, 136), (88, 112, 78)
_WATER, _WATER_INK, _SEPIA = (184, 208, 208), (92, 134, 154), (126, 92, 76)


def draw_town(canvas: Canvas, frame: Bounds) -> None:
    sheet = _Sheet(canvas, frame)
    _river(sheet)
    _promenade(sheet)
    _roads(sheet)
    districts = [
        (layout.new_town_blocks(), _town_block),
        (layout.old_town_blocks(), _town_block),
        (layout.farmland(), _farm),
    ]
    for blocks, draw in districts:
        for number, block in enumerate(blocks):
            # A seed for each block, so that it looks the same on every sheet that shows it.
            if block.intersects(sheet.reach):
                draw(sheet, block, np.random.default_rng([len(blocks), number]))
    for text, spot, angle in layout.street_names():
        sheet.letter(text, spot, 4.2, angle, "italic")


class _Sheet:
    """Draws only what comes near the frame; the collar then covers what sticks out."""

    def __init__(self, canvas: Canvas, frame: Bounds) -> None:
        self._canvas = canvas
        self.reach = box(*frame).buffer(2, join_style="mitre")

    def paint(self, area: Geometry, fill: Colour, ink: Colour = INK, width: float = 0.14) -> None:
        if area.intersects(self.reach):
            self._canvas.wash(area.intersection(self.reach), fill)
            self.pen(area.boundary, width, ink)

    def pen(self, line: Geometry, width: float, ink: Colour = INK) -> None:
        self._canvas.pen(line.intersection(self.reach), width, ink)

    def letter(
        self, text: str, spot: Point, height: float, angle: float, face: str, ink: Colour = INK
    ) -> None:
        if self.reach.buffer(20 - len(text) * height / 3).contains(spot):
            self._canvas.letter(text, (spot.x, spot.y), height, angle, face, ink)

    def letter_along(
        self, text: str, line: LineString, at: float, height: float, ink: Colour = INK
    ) -> None:
        for number, character in enumerate(text):
            here, ahead = (line.interpolate(at + number * height + step) for step in (0, 1))
            angle = math.degrees(math.atan2(ahead.y - here.y, ahead.x - here.x))
            if character != " ":
                self.letter(character, here, height, angle, "italic", ink)

    def trees(self, line: Geometry, spacing: float, radius: float) -> None:
        for part in shapely.get_parts(line):
            for distance in np.arange(spacing / 2, part.length, spacing):
                crown = part.interpolate(distance).buffer(radius + 0.25 * math.sin(distance * 7))
                self.paint(crown, _LEAF, _LEAF_INK)


def _river(sheet: _Sheet) -> None:
    sheet.paint(layout.RIVER_BED, _SAND, width=0.45)
    sheet.pen(layout.RIVER.buffer(47.4).boundary, 0.14)
    course = shapely.get_coordinates(layout.RIVER)
    steps = np.arange(len(course))
    course[:, 0] += 13 * np.sin(steps / 4.3)
    pools = shapely.buffer(shapely.points(course), 21 + 5 * np.sin(steps / 2.9))
    water = shapely.union_all(pools).buffer(25).buffer(-25)
    sheet.paint(water, _WATER, _WATER_INK, 0.25)
    for inset in (1.2, 2.8, 5, 8):
        sheet.pen(water.buffer(-inset).boundary, 0.1, _WATER_INK)
    for at in (300, 1010):
        sheet.letter_along("R Í O  T U R I A", LineString(course), at, 8, (56, 96, 122))


def _promenade(sheet: _Sheet) -> None:
    crossings = [line.buffer(14) for line in layout.AVENUES.values()]
    walk = layout.RIVER.offset_curve(81)
    rounds = [walk.interpolate(at) for at in np.arange(30, walk.length, 92)]
    paths = shapely.union_all([*crossings, walk.buffer(4), *shapely.buffer(rounds, 12)])
    for lawn in shapely.get_parts(layout.PROMENADE.difference(paths).buffer(-2).buffer(2)):
        sheet.paint(lawn, _LAWN, _LEAF_INK)
        sheet.trees(lawn.buffer(-3.6).boundary, 7.5, 2.2)
    for centre in rounds:
        if not any(crossing.distance(centre) < 8 for crossing in crossings):
            _fountain(sheet, centre, 5)
    sheet.letter_along("PASEO DE LA ALAMEDA", layout.RIVER.offset_curve(111), 900, 5.5)


def _roads(sheet: _Sheet) -> None:
    decks = [(line, 4.5) for line in layout.FOOTBRIDGES]
    for line, half_width in [*decks, *((line, 10) for line in layout.AVENUES.values())]:
        span = line.intersection(layout.RIVER.buffer(49))
        for at in np.arange(15, span.length - 8, 17):
            pier = shapely.LineString([span.interpolate(at - 0.01), span.interpolate(at + 0.01)])
            nose = affinity.scale(affinity.rotate(pier, 90), *[(half_width + 2.5) * 100] * 2)
            sheet.paint(nose.buffer(1.6, quad_segs=1), _YARD)
        sheet.paint(span.buffer(half_width, cap_style="flat"), PAPER, width=0.4)
    closed = layout.RIVER.buffer(120).union(layout.CIRCUS.buffer(46))
    for name, line in layout.AVENUES.items():
        for side in (-10, 10):
            sheet.trees(line.offset_curve(side).difference(closed), 8, 1.8)
        start = line.project(layout.CIRCUS)
        for at in (-760, -200, 56, 430):
            if start + at > 0 and not closed.contains(line.interpolate(start + at)):
                sheet.letter_along(name, line, start + at, 5.5)
    garden = layout.CIRCUS.buffer(27, quad_segs=32)
    sheet.paint(garden, _LAWN, _LEAF_INK, 0.25)
    sheet.trees(garden.buffer(-4.5).boundary, 7.85, 2.4)
    sheet.paint(layout.CIRCUS.buffer(15), PAPER, _LEAF_INK)
    _fountain(sheet, layout.CIRCUS, 9)


def _fountain(sheet: _Sheet, centre: Point, radius: float) -> None:
    sheet.paint(centre.buffer(radius), _WATER, width=0.3)
    sheet.paint(centre.buffer(radius / 4), PAPER)


def _town_block(sheet: _Sheet, block: Polygon, rng: np.random.Generator) -> None:
    sheet.pen(block.buffer(1.5).boundary, 0.1, _SEPIA)
    kind = rng.random()
    if kind < 0.07:
        sheet.paint(block, _LAWN, _LEAF_INK, 0.25)
        sheet.trees(block.buffer(-4).boundary, 7.5, 2.3)
        if block.buffer(-13).contains(block.centroid):
            sheet.paint(block.centroid.buffer(9), PAPER, _LEAF_INK)
            _fountain(sheet, block.centroid, 4)
        return
    # Draughtsmen lit their plans from the north-west, so the far sides have a heavy line.
    sheet.paint(affinity.translate(block, 0.4, -0.4), INK)
    if kind < 0.12 and block.area > 2500:
        sheet.paint(block, _PUBLIC)
        cloister = block.buffer(-15, join_style="mitre")
        sheet.paint(cloister, _YARD, width=0.25)
        sheet.paint(cloister.buffer(-3, join_style="mitre"), _LAWN, _LEAF_INK)
        use = ["Convento", "Escuelas", "Hospital", "Mercado"][int(block.centroid.x / 50) % 4]
        sheet.letter(use, block.centroid, 4, 24, "italic")
        return
    for number, plot in enumerate(layout.plots(block, 330, rng), start=1):
        sheet.paint(plot, _LAWN if rng.random() < 0.2 else _YARD, _SEPIA)
        house = plot.difference(block.buffer(-rng.uniform(10, 17), join_style="mitre"))
        sheet.paint(house, _ROOFS[rng.integers(len(_ROOFS))])
        if house.area > 90:
            sheet.letter(str(number), house.point_on_surface(), 2.4, 0, "italic", _SEPIA)


def _farm(sheet: _Sheet, farm: Polygon, rng: np.random.Generator) -> None:
    for field in layout.plots(farm, 3400, rng):
        sheet.paint(field, _CROPS[rng.integers(len(_CROPS))], _SEPIA, 0.2)
        use = rng.random()
        if use < 0.25:
            for inset in (5, 13, 21):
                sheet.trees(field.buffer(-inset, join_style="mitre").boundary, 8, 1.7)
        elif use < 0.4 and field.buffer(-10).contains(field.centroid):
            house = affinity.scale(field.oriented_envelope, 0.22, 0.22)
            sheet.paint(house, _ROOFS[0], width=0.3)
