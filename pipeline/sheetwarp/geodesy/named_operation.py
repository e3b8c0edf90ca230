"""`datum: EPSG:1632`: the route to WGS 84 through an operation that the user names."""

from dataclasses import replace

from pyproj import CRS, Transformer
from pyproj.crs import CoordinateOperation
from pyproj.exceptions import CRSError, ProjError

from sheetwarp.arrays import Bounds
from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import WGS84, ProjOperation, crs_name, parse_crs
from sheetwarp.geodesy.route import Route, grid_advice
from sheetwarp.geodesy.routes import known_route, same_datum


def named_route(code: str, crs: str, area: Bounds) -> Route:
    """From `crs` to WGS 84 through the operation `code`, in whichever direction joins them.

    Its `area` is that of the operation, which need not hold `area`. Raises InputError.
    """
    named = _operation(code)
    described = named.to_json_dict()
    ends = [CRS(described[end]).to_wkt() for end in ("source_crs", "target_crs")]
    joins = f"`datum`: {code} leads from {crs_name(ends[0])} to {crs_name(ends[1])}"
    backwards = not same_datum(crs, ends[0])
    start, end = ends[::-1] if backwards else ends
    if not same_datum(crs, start) or same_datum(start, end):
        raise InputError(
            f"{joins}, which is no datum shift for {crs_name(crs)}. Check it, and `crs`."
        )
    step = _in_xy_order(code, *ends)
    if backwards:
        step = replace(step, operation=step.operation.reversed(), name=f"Inverse of {step.name}")
    before = known_route(crs, start, area) or known_route(crs, start, step.area or area)
    after = known_route(end, WGS84, area) or known_route(end, WGS84, step.area or area)
    if before is None or after is None:
        raise InputError(f"{joins}, and PROJ knows no way on to WGS 84. Name another operation.")
    return replace(before.then(step).then(after), area=step.area)


def _operation(code: str) -> CoordinateOperation:
    remedy = "Give the code of a datum transformation, such as EPSG:1632, or a saved datum fit."
    try:
        authority, number = code.split(":")
        named = CoordinateOperation.from_authority(  # type: ignore[call-arg]
            authority, number, use_proj_alternative_grid_names=True
        )
    except CRSError:
        raise InputError(f"`datum`: {code} is no operation that PROJ knows. {remedy}") from None
    if not {"source_crs", "target_crs"} <= named.to_json_dict().keys():
        raise InputError(f"`datum`: {code}, {named.name}, shifts no datum. {remedy}")
    if (route := Route.of(named)).missing_grids:
        raise InputError(f"`datum`: {code} cannot be used yet. {grid_advice(route)}")
    return named


def _in_xy_order(code: str, source: str, target: str) -> Route:
    """The operation with longitude or easting first on both sides."""
    authority, number = code.split(":")
    try:
        urn = f"urn:ogc:def:coordinateOperation:{authority}::{number}"
        route = Route.of(Transformer.from_pipeline(urn))
    except ProjError:
        raise InputError(f"`datum`: PROJ cannot run {code}. Name another operation.") from None
    swaps = [
        "+proj=axisswap +order=2,1" if parse_crs(crs).axis_info[0].direction == "north" else None
        for crs in (source, target)
    ]
    steps = filter(None, ("+proj=pipeline", swaps[0], route.operation.proj_step(), swaps[1]))
    return replace(route, operation=ProjOperation(" +step ".join(steps)))
