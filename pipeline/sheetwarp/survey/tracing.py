"""Follow a moved curve with straight pieces or arcs, split until each is within the tolerance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sheetwarp.arrays import Array
from sheetwarp.survey.movement import ImmovableError, Movement

# Parameters in, N×2 or N×3 positions out.
Curve = Callable[[Array], Array]

_FRACTIONS = np.linspace(0, 1, 17)
_MAX_HALVINGS = 20  # a piece is then a millionth of its span
_MAX_ADDED_VERTICES = 200_000  # to one curve; more would swamp CAD
# Half the angle of the longest arc, in radians: a bulge grows without bound towards a full turn.
_LONGEST_ARC = 3.1


@dataclass(frozen=True, eq=False)
class Trace:
    parameters: Array  # where on the curve each vertex lies
    vertices: Array
    bulges: Array  # of the piece that starts at each vertex, as in DXF


def trace(movement: Movement, curve: Curve, knots: ArrayLike, bent: ArrayLike = False) -> Trace:
    """The moved curve as a polyline with a vertex at each knot; `bent` spans may use arcs."""
    knots = np.asarray(knots, float)
    spans = np.column_stack([knots[:-1], np.diff(knots), np.broadcast_to(bent, len(knots) - 1)])
    pieces = []
    for halvings in range(_MAX_HALVINGS + 1):
        parameters = spans[:, :1] + spans[:, 1:2] * _FRACTIONS
        samples = movement(curve(parameters.ravel())).reshape(*parameters.shape, -1)
        half_angles, errors = _arcs_through(samples, spans[:, 2] > 0)
        # What still deviates after this many halvings is a jump, such as the one at 180°.
        done = (errors <= movement.allowance) | (halvings == _MAX_HALVINGS)
        pieces.append(np.column_stack([spans[:, 0], np.tan(half_angles / 2), samples[:, 0]])[done])
        if done.all():
            break
        halves = spans[~done] * [1, 0.5, 1]
        spans = np.vstack([halves, halves + halves[:, 1:2] * [1, 0, 0]])
        if len(spans) > 2 * len(knots) + _MAX_ADDED_VERTICES:
            raise ImmovableError("it would need too many vertices; raise --tolerance")
    rows = np.vstack([*pieces, [knots[-1], 0, *movement(curve(knots[-1:]))[0]]])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return Trace(rows[:, 0], rows[:, 2:], rows[:, 1])


def trace_polyline(
    movement: Movement, vertices: ArrayLike, bulges: ArrayLike = 0, closed: bool = False
) -> Trace:
    """Trace a polyline; a vertex's parameter is its index. No vertex is repeated to close it."""
    corners = np.array(vertices, float)
    count = len(corners)
    if count < 2:
        return Trace(np.zeros(count), movement(corners), np.zeros(count))
    if closed:
        corners = np.vstack([corners, corners[:1]])
    half_angles = 2 * np.arctan(np.broadcast_to(bulges, count)[: len(corners) - 1])
    found = trace(movement, _polyline(corners, half_angles), range(len(corners)), half_angles != 0)
    end = -1 if closed else None
    return Trace(found.parameters[:end], found.vertices[:end], found.bulges[:end])


def ellipse_curve(centre: ArrayLike, major: ArrayLike, minor: ArrayLike) -> Curve:
    axes = np.array([major, minor], float)
    middle = np.array(centre, float)
    return lambda angles: middle + np.column_stack([np.cos(angles), np.sin(angles)]) @ axes


def _polyline(corners: Array, half_angles: Array) -> Curve:
    chords = np.diff(corners, axis=0)

    def curve(parameters: Array) -> Array:
        span = np.minimum(parameters.astype(int), len(chords) - 1)
        fraction = parameters - span
        points = corners[span] + fraction[:, None] * chords[span]
        if half_angles.any():
            half = half_angles[span]
            share = fraction * np.sinc(fraction * half / np.pi) / np.sinc(half / np.pi)
            offset = _complex(chords[span]) * share * np.exp(1j * half * (fraction - 1))
            points[:, :2] = corners[span, :2] + np.column_stack([offset.real, offset.imag])
        return points

    return curve


def _arcs_through(samples: Array, bent: Array) -> tuple[Array, Array]:
    """For each row of samples, half the angle of its arc, and its largest error."""
    z = _complex(samples) - _complex(samples[:, :1])
    middle, chord = z[:, len(_FRACTIONS) // 2], z[:, -1]
    half = np.where(bent, np.angle((chord - middle) * middle.conj()), 0.0)
    half[np.abs(half) > _LONGEST_ARC] = 0
    length = np.abs(chord)
    # With the chord from −½ to ½, this form of the circle measures distance even as it flattens.
    u = z / np.where(length > 0, chord, 1)[:, None] - 0.5
    off = np.sin(half)[:, None] * (np.abs(u) ** 2 - 0.25) - np.cos(half)[:, None] * u.imag
    beyond = np.where(np.abs(half)[:, None] < np.pi / 2, np.abs(u) - 0.5, 0)
    errors = np.maximum(np.abs(off), beyond).max(axis=1) * length
    errors = np.where(length > 0, errors, np.abs(z).max(axis=1))
    return half, errors


def _complex(points: Array) -> Array:
    return points[..., 0] + 1j * points[..., 1]
