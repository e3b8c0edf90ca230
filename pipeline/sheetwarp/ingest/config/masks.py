"""A sheet's mask: rings in pixels, of which the first is the outline and the others are holes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from sheetwarp.ingest.config.values import Number

if TYPE_CHECKING:
    from shapely import Geometry

Ring = tuple[tuple[float, float], ...]


def mask_area(rings: Sequence[Ring]) -> "Geometry":
    """What the mask keeps. Holes may overlap each other and the outline."""
    import shapely

    outline, *holes = (shapely.make_valid(shapely.Polygon(r), method="structure") for r in rings)
    return outline - shapely.union_all(holes) if holes else outline


def checked_rings(rings: tuple[Ring, ...]) -> tuple[Ring, ...]:
    """Raises ValueError for a ring that is not simple, and for a hole that cuts nothing or all."""
    from shapely import Polygon

    for number, ring in enumerate(rings):
        name = f"hole {number}" if number else "the outline"
        if not Polygon(ring).is_valid:
            raise ValueError(f"{name} crosses itself or has no area. List its corners in order.")
        if not (Polygon(ring) & Polygon(rings[0])).area:
            raise ValueError(f"{name} lies outside the outline, which is the first ring. Move it.")
    if not mask_area(rings).area:
        raise ValueError("the holes leave nothing. Put the outline first, and then the holes.")
    return rings


def _as_rings(value: Any) -> Any:
    """A single ring may be written without the outer brackets."""
    first = value[0] if isinstance(value, list | tuple) and value else None
    nested = isinstance(first, list | tuple) and first and isinstance(first[0], list | tuple)
    return value if nested or not isinstance(value, list | tuple) else [value]


Mask = Annotated[
    tuple[Annotated[tuple[tuple[Number, Number], ...], Field(min_length=3)], ...],
    BeforeValidator(_as_rings),
    AfterValidator(checked_rings),
]
