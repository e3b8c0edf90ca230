"""Blunders among the control points under one model, and among the check points."""

import math
from collections.abc import Sequence

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.least_squares import left_out_residuals, propagate
from sheetwarp.points import PointSet

SIGNIFICANCE = 0.01
# Blunders hide one another, so the search goes on past this many points that pass the test.
_LOOK_AHEAD = (3, 25)


def suspects(candidate: Candidate, tolerance: float | None) -> Array:
    """A mask of the points whose leaving out, worst first, improves the fit beyond chance."""
    count, dimensions = candidate.residuals.shape
    found = np.zeros(count, bool)
    if not candidate.estimate:
        return found
    root = np.sqrt(candidate.points.weights)[:, None]
    design = candidate.estimate.design(candidate.points.source) * root[..., None]
    unknowns = design.shape[2]
    # Orthonormal columns keep the normal equations of each smaller set well conditioned.
    design = np.linalg.qr(design.reshape(-1, unknowns))[0].reshape(design.shape)
    observed = candidate.residuals * root
    kept = np.arange(count)
    passed = 0
    while passed < np.clip(count // 4, *_LOOK_AHEAD) and 2 * (len(kept) - 1) > count:
        freedom = (len(kept) - 1) * dimensions - unknowns
        if freedom <= 0:
            break
        rows = design[kept].reshape(-1, unknowns)
        cofactor = np.linalg.pinv(rows.T @ rows, hermitian=True)
        residuals = observed[kept] - design[kept] @ (cofactor @ (rows.T @ observed[kept].ravel()))
        left_out = left_out_residuals(residuals, propagate(design[kept], cofactor))
        gains = np.nan_to_num((residuals * left_out).sum(axis=1))
        worst = int(gains.argmax())
        variance = max(((residuals**2).sum() - gains[worst]) / freedom, candidate.noise**2)
        miss = np.linalg.norm(left_out[worst] / root[kept[worst]])
        # Reached past points that passed, it is one of a group, and groups are many.
        trials = math.comb(len(kept) + passed, min(passed + 1, 3))
        kept = np.delete(kept, worst)
        passed += 1
        p = _f_test(gains[worst], variance, np.delete(residuals, worst, axis=0), freedom)
        if p * trials < SIGNIFICANCE and miss > (tolerance or 0):
            found[:] = True
            found[kept] = False
            passed = 0
    return found


def p_values(clean: Candidate, suspected: PointSet, tolerance: float | None) -> Array:
    """For each suspect, the probability that the worst of the good points would miss as far.

    `clean` is the fit without the suspects, whose weights are on its scale. 1 within the tolerance.
    """
    if not clean.estimate or clean.sigma0 is None:
        return np.ones(len(suspected))
    variance = max(clean.sigma0, clean.noise) ** 2
    misses = clean.misses(suspected)
    dimensions = misses.shape[1]
    spread = propagate(clean.estimate.design(suspected.source), clean.estimate.cofactor)
    spread = np.nan_to_num(spread) + np.eye(dimensions) / suspected.weights[:, None, None]
    gains = (misses * np.linalg.solve(spread, misses[..., None])[..., 0]).sum(axis=1)
    p = _f_test(gains, variance, clean.residuals, clean.redundancy) * (len(clean.points) + 1)
    # A point that the clean fit cannot map at all (NaN) is an outlier.
    return np.where(np.linalg.norm(misses, axis=1) <= (tolerance or 0), 1, np.nan_to_num(p))


def check_outliers(
    candidates: Sequence[Candidate], check: PointSet, tolerance: float | None
) -> Array:
    """Check points over three tolerances out under every candidate, while most others pass."""
    if tolerance is None or len(check) < 2:
        return np.zeros(len(check), bool)
    misses = np.array([candidate.misses(check) for candidate in candidates])
    far = ~(np.linalg.norm(misses, axis=2) <= 3 * tolerance).any(axis=0)
    passing = (np.abs(misses).max(axis=2) <= tolerance).sum(axis=1).max()
    return far & (2 * passing > len(check) - 1)


def _f_test(gain: Array, variance: float, others: Array, freedom: int) -> Array:
    """The F test's p: how often chance alone lets one point cost `gain` of the RSS."""
    from scipy.special import fdtrc

    dimensions = others.shape[1]
    share = _evenness(others) if dimensions == 3 else 1
    return fdtrc(share * dimensions, share * freedom, np.maximum(gain, 0) / dimensions / variance)


def _evenness(residuals: Array) -> float:
    """Satterthwaite's share of the degrees of freedom: 1 if the noise is alike in all directions.

    Heights are seldom as good as positions, and a test that assumed so would blame good points.
    """
    scatter = residuals.T @ residuals
    if not (squares := (scatter**2).sum()):
        return 1
    return float(np.trace(scatter) ** 2 / squares / len(scatter))
