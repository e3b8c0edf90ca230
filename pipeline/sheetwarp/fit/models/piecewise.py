"""Piecewise affine: one affine mapping for each Delaunay triangle of the points.

A ring of anchors, which move as the overall affine fit does, closes the mesh. So the mapping is
continuous everywhere, fades to that fit outside the points, and is that fit beyond the ring.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.model import Interpolation, SavedStep, Transform
from sheetwarp.fit.models.polynomial import Polynomial
from sheetwarp.fit.models.polynomial_models import solve_real
from sheetwarp.fit.numeric import determinant
from sheetwarp.points import PointSet

# A far ring leaves the points' own triangles alone; a nearer one breaks up the slivers that
# points along a straight edge make, and which would fold.
_RING_DISTANCES = (100, 10, 3, 1.2)
_ANCHORS = 16
_SQUASHED = 0.5


@dataclass(frozen=True, eq=False)
class PiecewiseAffine:
    TYPE: ClassVar = "piecewise_affine"
    overall: Transform
    source: Array
    target: Array

    def __call__(self, points: Array) -> Array:
        return self._carry(points, points, self.source, self.target, self.overall(points))

    def inverse(self, points: Array) -> Array:
        rough = self.overall.inverse(points)
        return self._carry(points, rough, self.target, self.source, rough)

    @cached_property
    def mesh(self) -> Any:
        from scipy.spatial import Delaunay

        return Delaunay(self.source - self.source.mean(axis=0))

    def area_ratios(self) -> Array:
        """Each triangle's change of area over that of the overall fit; negative where it folds."""
        before, after = (
            determinant(_edges(vertices[self.mesh.simplices]))
            for vertices in (self.overall(self.source), self.target)
        )
        return after / before

    def _carry(self, points: Array, near: Array, start: Array, end: Array, outside: Array) -> Array:
        """Walk from the triangle at `near` to the one that holds each point among `start`."""
        result = outside.copy()
        triangle = self.mesh.find_simplex(np.nan_to_num(near - self.source.mean(axis=0), nan=1e30))
        pending = np.flatnonzero(triangle >= 0)
        for _ in range(len(self.mesh.simplices)):
            if not len(pending):
                break
            corners = self.mesh.simplices[triangle[pending]]
            shares = _barycentric(start[corners], points[pending])
            inside = shares.min(axis=1) >= -1e-9
            result[pending[inside]] = np.einsum("nk,nkd->nd", shares, end[corners])[inside]
            triangle[pending] = self.mesh.neighbors[triangle[pending], shares.argmin(axis=1)]
            pending = pending[~inside & (triangle[pending] >= 0)]
        result[pending] = np.nan
        return result

    def to_json(self) -> SavedStep:
        return {
            "type": self.TYPE,
            "overall": self.overall.to_json(),
            "source": self.source.tolist(),
            "target": self.target.tolist(),
        }

    @classmethod
    def from_json(cls, saved: SavedStep) -> "PiecewiseAffine":
        source = np.array(saved["source"], float).reshape(-1, 2)
        target = np.array(saved["target"], float).reshape(source.shape)
        return cls(Polynomial.from_json(saved["overall"]), source, target)

    def proj_step(self) -> None:
        return None


def solve_piecewise(points: PointSet) -> Interpolation:
    overall = solve_real(3, points).transform
    centre = points.source.mean(axis=0)
    radius = np.linalg.norm(points.source - centre, axis=1).max()
    angles = np.linspace(0, 2 * np.pi, _ANCHORS, endpoint=False)
    circle = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    for distance in _RING_DISTANCES:
        ring = centre + distance * circle
        transform = PiecewiseAffine(
            overall, np.vstack([points.source, ring]), np.vstack([points.target, overall(ring)])
        )
        if transform.area_ratios().min() > _SQUASHED:
            break
    folded = bool(transform.area_ratios().min() <= 1e-6)
    return Interpolation(transform, _left_out(transform, points), folded)


def _left_out(transform: PiecewiseAffine, points: PointSet) -> Array:
    """Without a point, only the triangles among its neighbours change."""
    from scipy.spatial import Delaunay

    count = len(points)
    starts, neighbours = transform.mesh.vertex_neighbor_vertices
    rows = np.column_stack([np.ones(len(transform.source)), transform.source - points.source[0]])
    result = np.full((count, 2), np.nan)
    for index in range(count):
        around = neighbours[starts[index] : starts[index + 1]]
        if len(around) < 3:
            continue
        mesh = Delaunay(transform.source[around] - points.source[index])
        corners = around[mesh.simplices[mesh.find_simplex(np.zeros(2), tol=1e-9)]]
        targets = transform.target[corners]
        anchors = corners >= count
        if anchors.any():
            others = np.delete(np.arange(count), index)
            affine, _, rank, _ = np.linalg.lstsq(rows[others], points.target[others])
            targets[anchors] = rows[corners[anchors]] @ affine if rank == 3 else np.nan
        shares = _barycentric(transform.source[corners][None], points.source[index][None])[0]
        result[index] = shares @ targets - points.target[index]
    return result


def _edges(triangles: Array) -> Array:
    return triangles[:, 1:] - triangles[:, :1]


def _barycentric(triangles: Array, points: Array) -> Array:
    edges = _edges(triangles).transpose(0, 2, 1)
    shares = np.linalg.solve(edges, (points - triangles[:, 0])[..., None])[..., 0]
    return np.column_stack([1 - shares.sum(axis=1), shares])
