"""Labels that keep clear of a stock's path through a panel: its years, and the names of the panel's zones."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from kobeflow.base.arrays import Array
from kobeflow.study.fishing_years import YearLabels

Point = tuple[float, float]
Box = tuple[float, float, float, float]
"""The left, right, bottom and top of a zone."""
# Every length here is in printer's points.
_YEAR_SIZE = 6.5
_LEAST_SIZE = 5  # to which the name of a small zone may shrink
_LETTER_WIDTH = 0.62  # of the size of the type
_LINE_HEIGHT = 1.15  # likewise
_GAP = 1.5  # between a label and the path
_LABEL_GAP = 3  # between two labels, which the layout may yet bring closer
_INSET = 2  # from the corner of a zone
_REACHES = (5, 11, 19)  # from a year's point to the edge of its label
_FIRST_REACHES = (11, 19, 28)  # the first year is often on an edge, beside the name of a zone
_LAST_REACHES = (9, 15, 23)  # the last year has a large point, and contours
_APART = 24  # between the points of two labelled years
_NARROWEST_FOR_MORE_YEARS = 150  # a narrower panel has only its first and last years
_MOST_ROUND_YEARS = 8
_STEPS_ALONG = 12  # points that stand for the line from one year to the next
_STEPS_ALONG_BORDER = 30
# The costs of a label's place, against 1 for each such point that it covers
_COST_OF_HIDING = 10**3  # another label
_COST_OF_MISLEADING = 10**5  # by lying nearer to an end of the path than to its own point
_COST_OF_LEAVING = 10**6  # the panel, where it would run into the numbers of an axis
_ANGLES = np.radians([45, 135, 315, 225, 90, 0, 270, 180, 20, 160])


def round_years(first: int, last: int) -> list[int]:
    """Give a few round years between two others."""
    for step in (1, 2, 5, 10, 20, 50):
        years = [year for year in range(first + 1, last) if year % step == 0]
        if len(years) <= _MOST_ROUND_YEARS:
            break
    return years


class Labeller:
    """It places the labels of one panel, whose limits must have been set, each clear of the path and of the others."""

    def __init__(self, axes: Axes, x: Sequence[float] | Array = (), y: Sequence[float] | Array = ()) -> None:
        self._axes = axes
        # The layout is not yet solved, but the panel's size changes little, and to solve it twice would be slow.
        self._size = np.asarray(axes.bbox.size) * 72 / axes.figure.dpi
        self._origin = np.array([axes.get_xlim()[0], axes.get_ylim()[0]])
        self._scale = self._size / [np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())]
        self._path = np.column_stack([x, y])
        self._points = self._in_points(self._path)
        self._line = np.concatenate([self._points, _along(self._points, _STEPS_ALONG)])
        self._borders = np.empty((0, 2))
        self._taken: list[tuple[Array, Array]] = []

    def _in_points(self, data: Array | Point) -> Array:
        return (np.asarray(data) - self._origin) * self._scale

    def _cost(self, centre: Array, half: Array) -> int:
        covered = (np.abs(self._line - centre) < half + _GAP).all(axis=1).sum()
        hidden = sum(bool((np.abs(centre - at) < half + other + _LABEL_GAP).all()) for at, other in self._taken)
        is_outside = (centre - half < 0).any() or (centre + half > self._size).any()
        return int(covered + _COST_OF_HIDING * hidden + _COST_OF_LEAVING * is_outside)

    def name_zone(self, words: str, box: Box, size: float) -> None:
        """Write in an outer corner of a zone. The words have no ground of their own, which would hide the plot."""
        left, right, bottom, top = box
        is_right = left > 0
        x = right if is_right else left
        # Each corner, and the way from it into the box. That which is a corner of the panel comes first.
        corners = [((x, bottom), 1), ((x, top), -1)]
        if top >= self._axes.get_ylim()[1]:
            corners.reverse()
        words, size = _fitted(words, size, self._scale * [right - left, top - bottom] - _INSET)
        half = _half_size(words, size)
        ways = [np.array([-1 if is_right else 1, up]) for _, up in corners]
        centres = [self._in_points(at) + way * (half + _INSET) for (at, _), way in zip(corners, ways, strict=True)]
        best = int(np.argmin([self._cost(centre, half) for centre in centres]))
        self._taken.append((centres[best], half))
        outline = self._in_points(
            np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
        )
        self._borders = np.concatenate([self._borders, _along(outline, _STEPS_ALONG_BORDER)])
        self._axes.annotate(
            words,
            corners[best][0],
            tuple(ways[best] * _INSET),
            textcoords="offset points",
            ha="right" if is_right else "left",
            va="bottom" if corners[best][1] > 0 else "top",
            fontsize=size,
            zorder=1.9,  # under the path, and over the zones' borders
            annotation_clip=False,
            in_layout=False,
        )

    def date_path(self, years: Sequence[int], labels: YearLabels) -> None:
        """Label the path's first and last years, and those round years between them for which there is room."""
        if not len(years):
            return
        self._line = np.concatenate([self._line, self._borders])
        last = len(years) - 1
        self._date(last, labels.label(years[last]), _LAST_REACHES, is_needed=True)
        if last:
            self._date(0, labels.label(years[0]), _FIRST_REACHES, is_needed=True)
        if self._size[0] < _NARROWEST_FOR_MORE_YEARS:
            return
        dated = [0, last]
        wanted = round_years(years[0], years[last])
        for position in range(last - 1, 0, -1):
            is_apart = _distance(self._points[dated], self._points[position]) > _APART
            if years[position] in wanted and is_apart:
                words = labels.label(years[position])
                if self._date(position, words, _REACHES, is_needed=False):
                    dated.append(position)

    def _date(self, position: int, words: str, reaches: Sequence[float], is_needed: bool) -> bool:
        """Label one point of the path, unless it need not be and has no clear place. Say whether it was."""
        half = _half_size(words, _YEAR_SIZE)
        ways = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
        offsets = [way * (reach + half) for reach in reaches for way in ways]
        point = self._points[position]
        # A label beside the marker of the first or the last year would be read as that year's.
        ends = self._points[[0, -1]]
        misleads = [_distance(ends, point + one) < _distance(point, point + one) for one in offsets]
        costs = [self._cost(point + one, half) for one in offsets] + _COST_OF_MISLEADING * np.array(misleads)
        best = int(np.argmin(costs))
        if costs[best] and not is_needed:
            return False
        self._taken.append((point + offsets[best], half))
        self._axes.annotate(
            words,
            tuple(self._path[position]),
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_YEAR_SIZE,
            # With no patch to stop at, the leader is cut to length by `shrinkA`, which is far quicker.
            arrowprops={"arrowstyle": "-", "lw": 0.4, "patchA": None, "shrinkA": _to_edge(offsets[best], half)},
            annotation_clip=False,
            in_layout=False,
        )
        return True


def _distance(points: Array, place: Array) -> float:
    """Give the distance from a place to a point, or to the nearest of several."""
    return float(np.linalg.norm(points - place, axis=-1).min())


def _along(corners: Array, steps: int) -> Array:
    """Give points along the line that joins some corners."""
    return np.linspace(corners[:-1], corners[1:], steps).reshape(-1, 2)


def _half_size(words: str, size: float) -> Array:
    lines = words.split("\n")
    return np.array([_LETTER_WIDTH * max(map(len, lines)), _LINE_HEIGHT * len(lines)]) * size / 2


def _fitted(words: str, size: float, room: Array) -> tuple[str, float]:
    """Give the words on one line or two, in the largest type up to `size` that fits a width and a height."""
    broken = words.replace(" ", "\n")
    on_one, on_two = (min(size, *(room / (2 * _half_size(form, 1)))) for form in (words, broken))
    if on_two > on_one and room[1] >= 2 * _LINE_HEIGHT * _LEAST_SIZE:
        return broken, max(on_two, _LEAST_SIZE)
    return words, max(on_one, _LEAST_SIZE)


def _to_edge(offset: Array, half: Array) -> float:
    """Give the distance from the centre of a label to its edge, on the way to its point."""
    return float(np.hypot(*offset) / np.max(np.abs(offset) / half))
