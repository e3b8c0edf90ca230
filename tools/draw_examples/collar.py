"""The neatline, the grid and all that stands in the margin."""

import shapely
from canvas import INK, PAPER, Canvas
from shapely import LineString, box

from sheetwarp.arrays import Bounds

GRID = 50
_STAMP = (150, 44, 52)


def draw_collar(canvas: Canvas, frame: Bounds, name: str) -> None:
    west, south, east, north = frame
    middle = (west + east) / 2
    neatline = box(*frame)
    canvas.wash(neatline.buffer(24, join_style="mitre").difference(neatline), PAPER)
    canvas.pen(neatline, 0.3)
    for distance, width in ((9, 1.2), (11, 0.25)):
        canvas.pen(neatline.buffer(distance, join_style="mitre"), width)
    for step in range(GRID, int(east - west), GRID):
        for y in (south - 5.4, north + 5.4):
            canvas.letter(f"{west + step}", (west + step, y), 3)
        for x in (west - 5.4, east + 5.4):
            canvas.letter(f"{south + step}", (x, south + step), 3, angle=90)
    canvas.letter(" ".join("PLANO DE VALÈNCIA"), (middle, north + 21), 9.5)
    canvas.letter(f"Hoja {name}", (east - 22, north + 20), 7, face="italic")
    canvas.letter("Al estilo de 1929", (west + 30, north + 20), 6, face="italic")
    _scale_bar(canvas, middle - 50, south - 28)
    notice = "Drawn stand-in for a scan. The town is invented; this is no historical document."
    canvas.letter(notice, (middle, south - 44), 5.5, face="italic", colour=_STAMP)
    _stamp(canvas, east - 75, south + 25)


def draw_grid(canvas: Canvas, frame: Bounds) -> None:
    west, south, east, north = map(int, frame)
    for x in range(west, east + 1, GRID):
        for y in range(south, north + 1, GRID):
            for arm in ([(x - 3, y), (x + 3, y)], [(x, y - 3), (x, y + 3)]):
                canvas.pen(shapely.intersection(LineString(arm), box(*frame)), 0.28)


def _scale_bar(canvas: Canvas, x: float, y: float) -> None:
    canvas.letter("Escala 1 : 500", (x + 50, y + 8), 5)
    canvas.pen(box(x, y, x + 100, y + 1.6), 0.2)
    for metres in range(0, 101, 20):
        canvas.letter(f"{metres} m" if metres == 100 else str(metres), (x + metres, y - 3.5), 3)
    for metres in range(0, 100, 20):
        canvas.wash(box(x + metres, y, x + metres + 10, y + 1.6), INK)


def _stamp(canvas: Canvas, x: float, y: float) -> None:
    """Inside the frame, so that the notice is still there when the collar is cut."""
    label = box(x - 52, y - 8, x + 52, y + 8).buffer(4)
    canvas.wash(label, PAPER)
    canvas.pen(label, 0.5, _STAMP)
    canvas.pen(label.buffer(-1.3), 0.2, _STAMP)
    canvas.letter(" ".join("DRAWN STAND-IN"), (x, y + 3.2), 7.5, colour=_STAMP)
    canvas.letter("an invented town, not the 1929 sheet", (x, y - 5), 4.6, 0, "italic", _STAMP)
