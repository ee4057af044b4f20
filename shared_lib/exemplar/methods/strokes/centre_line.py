"""The line down the middle of a stroke (section 4.2)."""

from collections import defaultdict

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Mask, Points
from exemplar.methods.strokes import curves
from exemplar.methods.strokes.segmentation import depth

_CORNER_SLOPE, _CORNER_POINTS = 0.35, 24  # A branch into a corner narrows faster, within so many points.
_LOWEST_RIDGE = 0.25  # Of the greatest radius.
_POINTS_PER_WIDTH, _LEAST_SPACING = 8, 1.5  # Along the spine. The second is in pixels.
_OUTLINE_SPACING = 1.5  # Of the spine's.
_SHORTEST = 0.4  # A spine of fewer widths is a dab's, which has only a long axis.
_WIDTH_QUANTILE = 0.75  # Of the radii along the spine, as the ends are thinner.
_MOST_HALVINGS = 4
# These count points of the spine.
_WINDING, _LAST_STRETCH, _CARRIED_POINTS = 80, 12, 16


def centre_line(region: Mask) -> tuple[Points, float]:
    """A smooth line through a connected region, overshooting both its ends, and the region's width."""
    region = _without_holes(region)
    radius = depth(region)
    rough_width = _usual_width(radius)
    spacing = max(rough_width / _POINTS_PER_WIDTH, _LEAST_SPACING)
    spine = longest_path(*triangulate(_outline(region, _OUTLINE_SPACING * spacing)))
    if len(spine) >= 2:
        spine = curves.smoothed(curves.evenly(spine, spacing), 1)
        spine = _without_corner_branches(spine, _read(radius, spine))
    if len(spine) < 3 or curves.length_of(spine) < _SHORTEST * rough_width:
        spine = _long_axis(region, rough_width / 4)
    width = max(2 * float(np.quantile(_read(radius, spine), _WIDTH_QUANTILE)), 2)
    spine = curves.evenly(spine, width / _POINTS_PER_WIDTH)
    # A long line may wind tightly. A short, fat one wobbles only with its outline.
    spine = curves.smoothed(spine, 2 if len(spine) > _WINDING else 3)
    return curves.splined(_carried_on(spine, 2 * width)), width


def _usual_width(radius: Field) -> float:
    """Along the ridge of a distance transform."""
    ridge = radius >= cv2.dilate(radius, np.ones((3, 3), np.uint8))
    return 2 * float(np.median(radius[ridge & (radius > _LOWEST_RIDGE * radius.max())]))


def _outline(region: Mask, spacing: float) -> Points:
    outline = max(cv2.findContours(region, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)[:, 0]
    return curves.evenly(np.vstack([outline, outline[:1]]), spacing)[:-1]


def triangulate(outline: Points) -> tuple[Points, Array]:
    """Vertices (n, 2) and the Delaunay triangles (m, 3) inside a closed outline.

    The outline constrains them: any side of it that the triangles cross is halved, until none is.
    """
    vertices = outline.astype(np.float32)
    for attempt in range(_MOST_HALVINGS + 1):
        vertices = vertices[np.sort(np.unique(vertices, axis=0, return_index=True)[1])]
        triangles, count = _delaunay(vertices), len(vertices)
        sides = triangles[:, [0, 1, 0]] * count + triangles[:, [1, 2, 2]]
        here, onward = np.arange(count), np.roll(np.arange(count), -1)
        crossed = np.flatnonzero(~np.isin(np.minimum(here, onward) * count + np.maximum(here, onward), sides))
        if not len(crossed) or attempt == _MOST_HALVINGS:
            break
        vertices = np.insert(vertices, crossed + 1, (vertices[crossed] + vertices[onward[crossed]]) / 2, 0)
    # A triangle whose corners are in the outline's order turns the outline's way only if it is inside.
    first, second = (vertices[triangles[:, corner]] - vertices[triangles[:, 0]] for corner in (1, 2))
    turn = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    return vertices, triangles[turn * cv2.contourArea(vertices, oriented=True) > 0]


def _delaunay(vertices: Points) -> Array:
    extent = int(np.abs(vertices).max()) + 1
    mesh = cv2.Subdiv2D((-4 * extent, -4 * extent, 9 * extent, 9 * extent))
    mesh.insert(vertices.tolist())
    number = {(x, y): at for at, (x, y) in enumerate(vertices.tolist())}
    corners = np.reshape(mesh.getTriangleList(), (-1, 2)).tolist()
    return np.sort(np.array([number[x, y] for x, y in corners], int).reshape(-1, 3))


def longest_path(vertices: Points, triangles: Array) -> Points:
    """The longest walk from triangle to triangle, as the middles of the sides that it crosses."""
    owners = defaultdict(list)
    for number, (a, b, c) in enumerate(triangles.tolist()):
        for side in (a, b), (b, c), (a, c):
            owners[side].append(number)
    centres, neighbours = vertices[triangles].mean(axis=1), defaultdict(list)
    for side, pair in owners.items():
        if len(pair) == 2:
            gap = float(np.hypot(*(centres[pair[0]] - centres[pair[1]])))
            neighbours[pair[0]].append((pair[1], side, gap))
            neighbours[pair[1]].append((pair[0], side, gap))
    if not neighbours:
        return np.empty((0, 2))

    end = max(neighbours, key=lambda number: cv2.contourArea(vertices[triangles[number]]))
    for _ in range(2):  # In a tree, the farthest place from anywhere is an end of the longest path.
        start, walked, way_back, queue = end, {end: 0.0}, {}, [end]
        for here in queue:
            for there, side, gap in neighbours[here]:
                if there not in walked:
                    walked[there], way_back[there] = walked[here] + gap, (here, side)
                    queue.append(there)
        end = max(walked, key=walked.__getitem__)
    crossed = []
    while end != start:
        end, side = way_back[end]
        crossed.append(side)
    return vertices[np.array(crossed)].mean(axis=1).astype(float)


def _without_holes(region: Mask) -> Array:
    """Gaps in dry paint are filled. A stroke that closes on itself is cut where it is thinnest."""
    region = region.astype(np.uint8)
    largest_gap = 4 * float(depth(region).max()) ** 2
    contours, nesting = cv2.findContours(region, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    holes = [each for each, links in zip(contours, nesting[0], strict=True) if links[3] >= 0]
    outside = max(contours, key=cv2.contourArea)
    to_outside = depth(cv2.fillPoly(np.zeros_like(region), [outside], 1))
    for hole in holes:
        if cv2.contourArea(hole) < largest_gap:
            cv2.fillPoly(region, [hole], 1)
        else:
            inner = hole[_read(to_outside, hole[:, 0]).argmin(), 0]
            outer = outside[np.hypot(*(outside[:, 0] - inner).T).argmin(), 0]
            cv2.line(region, inner.tolist(), outer.tolist(), 0, 3)
    return region


def _read(values: Field, points: Points) -> Array:
    x, y = np.rint(points).astype(int).T
    return values[y.clip(0, len(values) - 1), x.clip(0, values.shape[1] - 1)]


def _without_corner_branches(spine: Points, radius: Array) -> Points:
    """At a blunt end the longest path veers into a corner, where the region narrows fast. Drop that."""
    gaps = np.hypot(*(spine[:, None] - spine[[0, -1]]).transpose(2, 0, 1))
    near = min(len(spine) // 2 + 1, _CORNER_POINTS)
    first = int((radius - _CORNER_SLOPE * gaps[:, 0])[:near].argmax())
    last = int((radius - _CORNER_SLOPE * gaps[:, 1])[::-1][:near].argmax())
    return spine[first : len(spine) - last]


def _long_axis(region: Mask, half_length: float) -> Points:
    points = np.argwhere(region)[:, ::-1]
    direction = np.linalg.eigh(np.cov(points.T))[1][:, 1]
    return points.mean(axis=0) + np.outer([-1, 0, 1], direction * half_length)


def _carried_on(spine: Points, distance: float) -> Points:
    """Longer at both ends, straight on in the heading that the last stretch tends to."""
    for _ in range(2):
        angles = curves.headings(spine)[-_LAST_STRETCH:]
        last = np.polyfit(np.arange(1 - len(angles), 1), angles, 1)[1]
        steps = np.linspace(0, distance, _CARRIED_POINTS + 1)[1:, None]
        spine = np.vstack([spine, spine[-1] + steps * (np.cos(last), np.sin(last))])[::-1]
    return spine
