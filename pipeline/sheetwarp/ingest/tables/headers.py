"""Tell from a table's header which column plays which role."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

# For each role, regular expressions for its header, the surest first. They are matched against
# the header in lower case with nothing but its letters and digits, with and without a unit.
Roles = Mapping[str, Sequence[str]]

ID = (
    "(point|pt|gcp|station|punto?)?(id|name|nombre|nom)",
    "(point|pt|gcp|station)?(no|nr|num|number|label)|point|pt|gcp|station|punto?|punkt|vertex|link",
)
LONGITUDE = "lon|long|lng|longitude|longitud|lambda"
LATITUDE = "lat|latitude|latitud|phi"
EASTING = "easting|eastings|east|e|este|rechtswert"
NORTHING = "northing|northings|north|n|norte|hochwert"
_UNIT = re.compile(r"[(\[].*[)\]]|[ _](m|ft|deg|dd|dms|gon|grads?|°)$", re.I)


@lru_cache(maxsize=4096)
def spellings(header: str) -> tuple[str, str]:
    """The header reduced to letters and digits: whole, and without its unit."""
    header = header[:100]
    return _letters(header), _letters(_UNIT.sub("", header))


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def match_roles(
    header: Sequence[str], roles: Roles, given: Sequence[tuple[str, str]] = ()
) -> dict[str, list[int]]:
    """The columns that each role may be in; more than one means that the header cannot tell.

    `given` pairs a role with a header or a column number, and comes first.
    """
    found: dict[str, list[int]] = {}
    for role, column in given:
        if (number := column_number(column)) is not None:
            found[role] = [number]
        elif columns := _called(header, column):
            found[role] = columns
    settled = {role for role, _ in given}
    taken = {column for columns in found.values() for column in columns}
    words = {n: spellings(cell) for n, cell in enumerate(header) if re.search(r"[^\W\d]", cell)}
    for rank in range(max(map(len, roles.values())) if words else 0):
        named = {
            role: [n for n in words if any(re.fullmatch(patterns[rank], w) for w in words[n])]
            for role, patterns in roles.items()
            if rank < len(patterns) and role not in found and role not in settled
        }
        for role, candidates in named.items():
            columns = [n for n in candidates if n not in taken]
            # An x and its y are named alike: a lone "row" or "N" only numbers the rows.
            partner = role[:-1] + {"x": "y", "y": "x"}.get(role[-1], role[-1])
            if not columns or named.get(partner) == []:
                continue
            # In x, y, X, Y the small letters come first.
            if len(columns) == 2 and header[columns[0]] == header[columns[1]].swapcase():
                columns = [max(columns, key=lambda n: header[n])]
            found[role] = columns
            taken.update(columns)
    return found


def column_number(column: str) -> int | None:
    """The index of a column that is given by its number, counted from 1."""
    return int(column) - 1 if re.fullmatch("[1-9][0-9]{0,3}", column) else None


def _called(header: Sequence[str], name: str) -> list[int]:
    exact = [n for n, cell in enumerate(header) if cell == name]
    return exact or [n for n, c in enumerate(header) if c and spellings(c)[0] == spellings(name)[0]]
