"""The edge of the likelihood-ratio region in any number of dimensions, found along rays from points inside it.

Distances are in standard errors, in which the region of a large sample is a ball. That of a small sample can bend out
of sight of the maximum. So rays are then also cast from near its tips, until those move no further.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special
from scipy.optimize import elementwise

from rmareport.stats.inference.draws import standard_normals
from rmareport.stats.inference.numerical.likelihood import Surface
from rmareport.stats.inference.uncertainty import FEW_EDGE_POINTS, Region
from rmareport.stats.numerics import Array, Mask, ignoring_float_warnings

# By the number of dimensions, the rays that leave a bound about 0.01%, 0.1%, 1% and 2% of its half-width too narrow.
_RAYS = {1: 2, 2: 256, 3: 2048, 4: 4096, 5: 4096}
# With more distinct lives than this the bounds are narrow and each ray is dear, so a quarter of the rays will do.
_MANY_LIVES = 2000
# A region whose radii are all within this share of the root is too nearly a ball to hide anything.
_NEARLY_ROUND = 0.25
# Further rays start this share of the way from a tip back towards the point from which it was found.
_STEP_BACK = 0.1
# A tip has settled once it gains less than this share of its distance. If it has not after so many rounds, it is open.
_SETTLED = 0.002
_MOST_ROUNDS = 12
# The region counts as open where z at the anchor has moved this far, or any other coordinate that far. For the shape,
# that is a factor of about a thousand.
_FURTHEST_Z = 50.0
_FURTHEST_OTHER = 7.0
# A figure whose extreme lies beyond this share of the way to those limits would go on growing if the search did.
_NEAR_LIMIT = 0.8
# A point is on the edge if its root is this near. If no point is, then the likelihood could not be computed so far out.
_ROOT_TOLERANCE = 1e-6
_MISSED_EDGE = 1e-2
_DISTANCE_TOLERANCE = 1e-7
_FAR_OUTSIDE = 100.0  # No root needs to be told apart from this one.


@dataclass(frozen=True)
class RegionSearch:
    """The columns of `standard_steps` are independent steps of one standard error from the `maximum`."""

    surface: Surface
    maximum: Array
    log_likelihood: float
    standard_steps: Array
    root: float

    @ignoring_float_warnings
    def region(self) -> Region:
        dimensions = len(self.maximum)
        is_large = len(self.surface.lives.count) > _MANY_LIVES
        directions = _directions(dimensions, _RAYS[dimensions] // (4 if is_large else 1))
        edge, is_open = self._cast_rays(np.zeros_like(directions), directions)
        if np.abs(np.linalg.norm(edge, axis=0) / self.root - 1).max() > _NEARLY_ROUND:
            edge, is_open = self._with_tips_followed(edge, is_open)
        if is_open.any():
            is_open = is_open | self._is_near_limits(edge)
        spread = _directions(dimensions, FEW_EDGE_POINTS * max(dimensions - 1, 1))
        spread_points = np.unique(np.r_[(spread.T @ edge).argmax(axis=1), (self._outwards @ edge).argmax(axis=1)])
        return Region(self.surface.models(self._coordinates(edge)), is_open, spread_points)

    @property
    def _outwards(self) -> Array:
        """A row for each tip, which measures how far a point has gone up or down in one coordinate."""
        return np.r_[self.standard_steps, -self.standard_steps]

    def _coordinates(self, points: Array) -> Array:
        return self.maximum[:, None] + self.standard_steps @ points

    def _with_tips_followed(self, edge: Array, is_open: Mask) -> tuple[Array, Mask]:
        directions = _directions(len(self.maximum), _RAYS[2] // 2)
        origins = np.zeros_like(edge)
        followed_to = np.zeros(len(self._outwards))
        for _ in range(_MOST_ROUNDS):
            reach = self._outwards @ edge
            tips = reach.argmax(axis=1)
            is_moving = (reach.max(axis=1) > followed_to * (1 + _SETTLED)) & ~is_open[tips]
            if not is_moving.any():
                return edge, is_open
            followed_to = np.where(is_moving, reach.max(axis=1), followed_to)
            moving = np.unique(tips[is_moving])
            starts = edge[:, moving] + _STEP_BACK * (origins[:, moving] - edge[:, moving])
            starts = np.repeat(starts, directions.shape[1], axis=1)
            found, is_found_open = self._cast_rays(starts, np.tile(directions, len(moving)))
            edge = np.c_[edge, found]
            origins = np.c_[origins, starts]
            is_open = np.r_[is_open, is_found_open]
        is_open[(self._outwards @ edge).argmax(axis=1)[is_moving]] = True
        return edge, is_open

    def _cast_rays(self, origins: Array, directions: Array) -> tuple[Array, Mask]:
        """The point at which each ray leaves the region, and whether it had to stop while still inside."""

        def excess(distance: Array, ray: Array) -> Array:
            points = self._coordinates(origins[:, ray] + distance * directions[:, ray])
            reached = np.sqrt(2 * np.maximum(self.log_likelihood - self.surface.at(points), 0))
            return np.minimum(reached, _FAR_OUTSIDE) - self.root

        limit = self._distance_to_limits(origins, directions)
        inside = np.zeros(len(limit))
        outside = np.minimum(1.5 * self.root, limit)
        is_open = np.zeros(len(limit), dtype=bool)
        rays = np.arange(len(limit))
        while len(rays):
            rays = rays[excess(outside[rays], rays) < 0]
            inside[rays] = outside[rays]
            is_open[rays] = outside[rays] >= limit[rays]
            outside[rays] = np.minimum(2 * outside[rays], limit[rays])
            rays = rays[~is_open[rays]]

        rays = np.flatnonzero(~is_open)
        if len(rays):
            tolerances = {"fatol": _ROOT_TOLERANCE, "xrtol": _DISTANCE_TOLERANCE}
            found = elementwise.find_root(excess, (inside[rays], outside[rays]), args=(rays,), tolerances=tolerances)
            is_open[rays] = np.abs(found.f_x) > _MISSED_EDGE
            inside[rays] = np.where(np.abs(found.f_x) <= _MISSED_EDGE, found.x, found.bracket[0])
        return origins + inside * directions, is_open

    @property
    def _limits(self) -> Array:
        return np.r_[_FURTHEST_Z, np.full(len(self.maximum) - 1, _FURTHEST_OTHER)][:, None]

    def _is_near_limits(self, points: Array) -> Mask:
        return (np.abs(self.standard_steps @ points) > _NEAR_LIMIT * self._limits).any(axis=0)

    def _distance_to_limits(self, origins: Array, directions: Array) -> Array:
        speed = self.standard_steps @ directions
        room = self._limits - np.sign(speed) * (self.standard_steps @ origins)
        return np.maximum(room / np.abs(speed), 0).min(axis=0)


@cache
def _directions(dimensions: int, count: int) -> Array:
    """Vectors of length 1, as columns, that are spread over all directions."""
    if dimensions == 1:
        return np.array([[-1.0, 1.0]])
    if dimensions == 2:
        degrees = 360 * np.arange(count) / count
        return np.array([special.cosdg(degrees), special.sindg(degrees)])
    normals = standard_normals(count, rows=dimensions)
    return normals / np.linalg.norm(normals, axis=0)
