"""A sheet of a numbering system: a box between two meridians and two parallels."""

from fractions import Fraction
from typing import NamedTuple

from sheetwarp.arrays import Bounds


class Cell(NamedTuple):
    """In degrees from Greenwich, as exact fractions, so that neighbours share their edges."""

    west: Fraction
    north: Fraction
    width: Fraction
    height: Fraction

    @classmethod
    def of(cls, west: int, north: int, width: int, height: int) -> "Cell":
        return cls(Fraction(west), Fraction(north), Fraction(width), Fraction(height))

    def part(self, side: int, row: int, column: int) -> "Cell":
        """One of `side` × `side` equal parts, counted from 0 at the north-west."""
        width, height = self.width / side, self.height / side
        return Cell(self.west + column * width, self.north - row * height, width, height)

    def quarter(self, compass: str) -> "Cell":
        """The NW, NE, SW or SE quarter; O stands for east, as in German."""
        return self.part(2, compass[0] in "Ss", compass[-1] in "EeOo")

    @property
    def bounds(self) -> Bounds:
        """West, south, east, north."""
        south, east = self.north - self.height, self.west + self.width
        return float(self.west), float(south), float(east), float(self.north)
