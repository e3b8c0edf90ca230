"""The models that are linear in their parameters: real and complex polynomials."""

from math import comb

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.least_squares import least_squares, require_points, rounding_noise
from sheetwarp.fit.model import Estimate
from sheetwarp.fit.models.polynomial import Polynomial, monomials
from sheetwarp.fit.numeric import normalisation
from sheetwarp.points import PointSet

# 1, x, y, xy, x², y², x²y, xy², x³, y³
POWERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (3, 0), (0, 3)])

# The handedness that was not expected must cut the RSS by this factor to be believed.
_HANDEDNESS_MARGIN = 4


def solve_real(terms: int, points: PointSet) -> Estimate:
    """X and Y fitted apart, each over the first `terms` of `POWERS`."""
    require_points(len(points), 2 * terms)
    powers = POWERS[:terms]
    centre, radius = normalisation(points.source)
    scale = np.maximum(points.source.std(axis=0), 1e-4 * radius)
    basis = np.eye(2 * terms).reshape(-1, 2, terms).transpose(2, 1, 0)
    along_x, along_y = (_expansion(centre[axis], scale[axis], 3) for axis in (0, 1))
    i, j = powers.T
    per_axis = along_x[np.ix_(i, i)] * along_y[np.ix_(j, j)]
    to_user = np.kron(np.eye(2), per_axis)
    return _estimate(points, centre, scale, powers, basis, to_user, axes_apart=True)


def solve_conformal(degree: int, points: PointSet, expect_mirrored: bool) -> Estimate:
    """X + iY as a polynomial in x + iy, or in x − iy where the points are mirrored."""
    require_points(len(points), 2 * degree + 2)
    sign = -1 if _is_mirrored(points, expect_mirrored) else 1
    centre, radius = normalisation(points.source)
    size = degree + 1
    powers = np.array([(total - j, j) for total in range(size) for j in range(total + 1)])
    basis = np.zeros((len(powers), 2, 2 * size))
    for term, (i, j) in enumerate(powers):
        factor = comb(i + j, j) * (sign * 1j) ** j
        basis[term, :, i + j] = factor.real, factor.imag
        basis[term, :, size + i + j] = -factor.imag, factor.real
    shift = _expansion(complex(centre[0], sign * centre[1]), radius, degree)
    to_user = np.block([[shift.real, -shift.imag], [shift.imag, shift.real]])
    return _estimate(points, centre, np.full(2, radius), powers, basis, to_user)


def _is_mirrored(points: PointSet, expect_mirrored: bool) -> bool:
    """Points on a line fit both ways alike; then the expected handedness stands."""
    source, target = ((xy - xy.mean(axis=0)) @ [1, 1j] for xy in (points.source, points.target))
    expected = source.conj() if expect_mirrored else source

    def misfit(z: Array) -> float:
        factor = np.vdot(z, target) / (np.vdot(z, z).real or 1)
        noise = len(z) * rounding_noise(points.target) ** 2
        return max(float((np.abs(factor * z - target) ** 2).sum()), noise)

    other = _HANDEDNESS_MARGIN * misfit(expected.conj()) < misfit(expected)
    return expect_mirrored != other


def _expansion(centre: complex, scale: float, degree: int) -> Array:
    """Column k holds ((x − centre) / scale)ᵏ by powers of x."""
    return np.array(
        [
            [comb(k, m) * (-centre) ** max(k - m, 0) / scale**k for k in range(degree + 1)]
            for m in range(degree + 1)
        ]
    )


def _estimate(
    points: PointSet,
    centre: Array,
    scale: Array,
    powers: Array,
    basis: Array,
    to_user: Array,
    axes_apart: bool = False,
) -> Estimate:
    """`basis` is T×2×P: what each unknown adds to each term's coefficients."""
    size = basis.shape[2] // 2

    def design(source: Array) -> Array:
        return np.tensordot(monomials((source - centre) / scale, powers), basis, 1)

    offset = points.target.mean(axis=0)
    unknowns, cofactor = least_squares(
        design(points.source), points.target - offset, points.weights
    )
    values = to_user @ unknowns
    values[[0, size]] += offset
    names = tuple(f"{axis}{index}" for axis in "ab" for index in range(size))
    transform = Polynomial(centre, scale, offset, powers, basis @ unknowns)
    return Estimate(transform, design, cofactor, names, values, to_user, axes_apart)
