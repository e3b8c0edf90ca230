"""Least-squares collocation: the misses of a fit, split into their causes. All is in pixels.

    miss = polynomial + the paper's waves + its line's ruling error + the plate's offset + noise

The sizes of the waves, the ruling errors and the noise are estimated from the misses themselves,
by restricted maximum likelihood. Only the polynomial and the waves displace the map.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.paper_basis import PaperBasis
from sheetwarp.fit.ruling import NO_LINE, Measurements

# The causes of the unknowns. Bends are the polynomial's terms beyond the affine ones, which are
# free. A line's shape is its tilt and its bow.
_FREE, _BENDS, _WAVES, _LINE_OFFSETS, _LINE_SHAPES = range(5)
# Variances in px²: of an unknown that is left free; the least of any cause; and the least of the
# noise, as no line is located better than a twentieth of a pixel.
_FREE_VARIANCE, _LEAST_VARIANCE, _LEAST_NOISE = 1e4, 1e-6, 0.05**2
# The neatline is the frame by definition, so it may miss it only by the error of its tracing.
_TRACING_VARIANCE = 0.25**2
# A few lines cannot show whether they or the paper are out. They are then taken to be ruled no
# worse than is usual, and what is beyond that is the paper's.
_USUAL_RULING_VARIANCE = 0.5**2
_MOST_ROUNDS = 12
# Fewer grid lines show no pattern in the waves, and none can be predicted from the others.
FEWEST_LINES = 8


@dataclass(frozen=True, eq=False)
class Collocation:
    """Unknowns, in order: the basis for x, for y, three for each line, six of the plate."""

    measurements: Measurements
    basis: PaperBasis
    design: Array  # M×P
    noise: Array  # M variances
    unknowns: Array
    root: Array  # P×P; its transpose times itself is the covariance of the unknowns
    scatter: float  # the variance of a mark about the displacement: noise and ruling error

    @property
    def amounts(self) -> Array:
        """2×F, for `PaperBasis.correcting`."""
        return self.unknowns[: 2 * len(self.basis.orders)].reshape(2, -1)

    @property
    def plate(self) -> tuple[Array, Array]:
        """The grid's offset from the neatline, and its covariance.

        Three numbers for each axis of the target: the offset at the middle of the sheet, and its
        growth along x and along y, scaled so that their squares add up to its mean square.
        """
        return self.unknowns[-6:], self.root[:, -6:].T @ self.root[:, -6:]

    def variance(self, targets: Array) -> Array:
        """Of one coordinate of the displacement, at N places."""
        values, count = self.basis(targets), len(self.basis.orders)
        spreads = (values @ self.root[:, start : start + count].T for start in (0, count))
        return np.mean([(spread**2).sum(axis=1) for spread in spreads], axis=0)

    @cached_property
    def residuals(self) -> Array:
        return self.measurements.miss - self.design @ self.unknowns

    @cached_property
    def left_out(self) -> tuple[Array, Array]:
        """Each measurement's miss as all the others predict it, and its standard deviation."""
        spare = np.maximum(1 - (self._influence**2).sum(axis=1), 1e-9)
        return self.residuals / spare, np.sqrt(self.noise / spare)

    @cached_property
    def lines_left_out(self) -> Array:
        """As `left_out`, but a measurement on a grid line is predicted without that whole line."""
        misses, sigmas = self.left_out[0].copy(), np.sqrt(self.noise)
        for line in self.measurements.grid_lines:
            rows = np.flatnonzero(self.measurements.line == line)
            spare = np.eye(len(rows)) - self._influence[rows] @ self._influence[rows].T
            misses[rows] = sigmas[rows] * np.linalg.solve(spare, (self.residuals / sigmas)[rows])
        return misses

    @property
    def line_error(self) -> float:
        """The RMS miss across a grid line that is left out."""
        return float(np.sqrt(np.mean(self.lines_left_out[self.measurements.on_grid] ** 2)))

    @cached_property
    def _influence(self) -> Array:
        """M×P; times its transpose it is the hat matrix."""
        return (self.design / np.sqrt(self.noise)[:, None]) @ self.root.T


def collocate(measurements: Measurements, basis: PaperBasis, own_plate: bool) -> Collocation:
    """With `own_plate` the grid may be offset from the neatline, and the map follows the grid."""
    design, causes, spectrum = _design(measurements, basis, own_plate)
    on_neatline, weight = measurements.on_neatline, measurements.weight
    marks, neatline = (
        (design[rows] * np.sqrt(weight[rows, None])) for rows in (~on_neatline, on_neatline)
    )
    normal_of_marks, normal_of_neatline = marks.T @ marks, neatline.T @ neatline
    scatter = max(float(np.mean(measurements.miss**2)) / 4, _LEAST_NOISE)
    ruling = scatter / 100 if basis.smoothness.paper_first else scatter
    variances = np.array([_FREE_VARIANCE, scatter, 4 * scatter, ruling, ruling])
    adapted, waves, fixed_before = spectrum.copy(), causes == _WAVES, np.full(5, np.inf)
    for _ in range(_MOST_ROUNDS):
        tracing = max(scatter, _TRACING_VARIANCE) if own_plate else _TRACING_VARIANCE
        noise, prior = np.where(on_neatline, tracing, scatter) / weight, variances[causes] * adapted
        normal = normal_of_marks / scatter + normal_of_neatline / tracing
        normal.flat[:: len(normal) + 1] += 1 / prior
        root = _inverse_root(normal)
        unknowns = root.T @ (root @ (design.T @ (measurements.miss / noise)))
        # MacKay's update: each cause's squares over the number of its unknowns that the data fix.
        shares = np.maximum(1 - np.einsum("ij,ij->j", root, root) / prior, 0)
        fixed = np.bincount(causes, shares, 5)
        if (np.abs(fixed - fixed_before) < 0.1 + 0.02 * fixed).all():
            break
        squares, fixed_before = np.bincount(causes, unknowns**2 / adapted, 5), fixed
        variances[1:] = np.maximum(squares / np.maximum(fixed, 1e-9), _LEAST_VARIANCE)[1:]
        if len(measurements.grid_lines) >= FEWEST_LINES:
            adapted[waves] = basis.adapted(unknowns[waves] ** 2 / variances[_WAVES], shares[waves])
        else:
            variances[_LINE_OFFSETS:] = variances[_LINE_OFFSETS:].clip(max=_USUAL_RULING_VARIANCE)
        if len(marks):
            spare = len(marks) - fixed.sum() + ((neatline @ root.T) ** 2).sum() / tracing
            rss = (weight * (measurements.miss - design @ unknowns) ** 2)[~on_neatline].sum()
            scatter = max(rss / max(spare, 1e-3), _LEAST_NOISE)
    # Along a line, the mean squares of its tilt and its bow are a third and a fifth.
    ruling = variances[_LINE_OFFSETS] + variances[_LINE_SHAPES] * (1 / 3 + 1 / 5)
    scatter += ruling * bool(measurements.on_grid.any())
    return Collocation(measurements, basis, design, noise, unknowns, root, float(scatter))


def _design(
    measurements: Measurements, basis: PaperBasis, own_plate: bool
) -> tuple[Array, Array, Array]:
    """The M×P design matrix, and for each unknown its cause and its share in that variance."""
    values, along = basis(measurements.target), measurements.along[:, None]
    # Unless the grid has its own plate, the neatline is the frame, and so has no ruling error.
    ruled = measurements.line != NO_LINE if own_plate else measurements.on_grid
    on_line = measurements.line[:, None] == np.unique(measurements.line[ruled])
    centred = measurements.target - (basis.low + basis.size / 2)
    affine = np.column_stack([np.ones(len(along)), 12**0.5 * centred / basis.extent])
    affine *= (own_plate & measurements.on_neatline)[:, None]
    columns = [
        *(values * component[:, None] for component in measurements.direction.T),
        *(on_line * shape for shape in (1, along, 1.5 * along**2 - 0.5)),
        *(-affine * component[:, None] for component in measurements.direction.T),
    ]
    waves, lines = len(basis.spectrum), on_line.shape[1]
    causes = np.repeat(
        [*2 * (_FREE, _BENDS if waves else _FREE, _WAVES), _LINE_OFFSETS, _LINE_SHAPES, _FREE],
        [*2 * (3, len(basis.orders) - waves - 3, waves), lines, 2 * lines, 6],
    )
    spectrum = np.ones(len(causes))
    spectrum[causes == _WAVES] = np.tile(basis.spectrum, 2)
    return np.hstack(columns), causes, spectrum


def _inverse_root(matrix: Array) -> Array:
    """The inverse of a positive definite matrix's Cholesky factor, written over the matrix.

    By halves it is nearly all matrix products, which are quicker than `cholesky` and `inv`.
    """
    half = len(matrix) // 2
    if half < 24:
        matrix[:] = np.linalg.inv(np.linalg.cholesky(matrix))
        return matrix
    first = _inverse_root(matrix[:half, :half])
    below = matrix[half:, :half] @ first.T
    matrix[half:, half:] -= below @ below.T
    last = _inverse_root(matrix[half:, half:])
    matrix[half:, :half], matrix[:half, half:] = -(last @ (below @ first)), 0
    return matrix
