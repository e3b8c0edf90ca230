"""The numbering systems. A new one is a file beside this, and a line in NUMBERING_SYSTEMS."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from sheetwarp.geodesy.numbering import imw, india, tk25
from sheetwarp.geodesy.numbering.cell import Cell


@dataclass(frozen=True)
class NumberingSystem:
    # Every sheet that a name could stand for, from a number anywhere in it.
    read: Callable[[str], list[Cell]]
    # Found only in names that are of this system beyond doubt, so that `init` may choose it.
    telltale: re.Pattern[str]
    # The geographic CRS that the system is best known on.
    usual_crs: str
    # Whether its sheet lines belong to that CRS's ellipsoid alone, and not to many countries'.
    national: bool = True


NUMBERING_SYSTEMS = {
    "imw": NumberingSystem(imw.read, imw.TELLTALE, "EPSG:4284", national=False),
    "india": NumberingSystem(india.read, india.TELLTALE, "EPSG:4146"),
    "tk25": NumberingSystem(tk25.read, tk25.TELLTALE, "EPSG:4314"),
}
