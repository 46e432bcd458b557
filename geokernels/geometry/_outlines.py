"""Where lines and rings lie on a chart, and the pieces that the map's cuts and edges leave."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from geokernels.geometry._chart import Chart
from geokernels.geometry._edge_loops import at_numbers, recognised
from geokernels.geometry._edges import Added, edges_of, is_needless
from geokernels.geometry._wkb_loops import IS_HOLE, IS_LINE, IS_SHELL

if TYPE_CHECKING:
    from geokernels.geometry._courses import Courses

IS_RING = IS_SHELL | IS_HOLE
_MODEST = 10.0  # degrees


def _overlay() -> Any:
    from geokernels.geometry import _overlay  # needs shapely, which most jobs do without

    return _overlay


def parts_of(forms: np.ndarray, runs: range) -> Iterator[range]:
    """The runs of each point, line and polygon."""
    starts = [run for run in runs if not forms[run] & IS_HOLE]
    return map(range, starts, [*starts[1:], runs.stop])


def grown(counts: np.ndarray, added: Added) -> np.ndarray:
    owners = np.searchsorted(np.cumsum(counts), added.edges, "right")
    return counts + np.bincount(owners, minlength=len(counts))


def fill_gaps(values: np.ndarray, otherwise: np.ndarray) -> None:
    """Give the z and M of a ring's vertices that lay on none of its edges."""
    for row, other in zip(values, otherwise, strict=True):
        if (gaps := np.isnan(row)).any():
            known = np.flatnonzero(~gaps)
            row[gaps] = np.interp(np.flatnonzero(gaps), known, row[known]) if len(known) else other


class Outlines:
    """Runs of vertices on a chart, with more vertices where their edges bend there."""

    def __init__(
        self,
        courses: Courses,
        given: tuple[np.ndarray, np.ndarray, np.ndarray],
        counts: np.ndarray,
        forms: np.ndarray,
    ) -> None:
        """`given` has each vertex in the source, on the chart, and in the target."""
        assert courses.chart
        self._courses, self._forms = courses, forms
        self._chart: Chart = courses.chart
        points, places, images = given
        located = np.vstack([self._chart.to_plane(places), places])
        added = courses.onto_chart.added(points, located, self._open_edges(points, located, counts))
        self._points, located = added.into(points, added.points), added.into(located, added.images)
        self._images = added.into(images, np.nan)
        self._is_given = added.into(np.ones(points.shape[1], bool), False)
        self._counts = counts = grown(counts, added)
        self._lasts = np.cumsum(counts) - 1
        self._firsts = self._lasts - counts + 1
        self._plane, (u, v) = located[:2], located[2:]

        steps = self._steps(u)
        turns = np.rint(steps / 360) * (not self._chart.is_rolled_out)
        steps -= 360 * turns
        so_far = np.cumsum(turns)
        self._path = np.array([u - 360 * (so_far - np.repeat(so_far[self._firsts], counts)), v])
        is_still = abs(self._steps(self._points[:2])).sum(axis=0) < 1e-6 * courses.short[0]
        self._leaps = is_still & (abs(steps) > 1) & (v < 0 if self._chart.domain.is_round else True)
        """The steps through a pole that is a line on the chart."""
        self._winds = abs(self._each(np.add, steps)) > 180
        self._holds_south = self._south_is_inside(steps, v)
        is_lost = self._is_given & np.isnan(self._images[0])
        is_point = forms & (IS_LINE | IS_RING) == 0
        passes = self._each(np.logical_or, self._chart.is_beyond(located[2:])) & ~is_point
        self._passes = passes | self._each(np.logical_or, is_lost)
        self.is_hard = self._passes | ~is_point & self._is_cut(turns, v)
        """Which runs the map cuts or clips."""
        self.is_off = self._passes & (is_point | self._is_far_off(v))
        """Those that plainly have nothing on it."""

    def _open_edges(
        self, points: np.ndarray, located: np.ndarray, counts: np.ndarray
    ) -> np.ndarray:
        """Those whose course on the chart may matter."""
        edges, (u, v), chart = edges_of(counts), located[2:], self._chart
        spans = np.zeros(len(u))
        spans[edges] = abs(np.diff(located[:2])).sum(axis=0)[edges]
        degrees = np.degrees(abs(np.diff(points[:2])).sum(axis=0) / self._courses.radii[0])
        is_long = (spans[edges] > _MODEST) | (degrees[edges] > _MODEST)
        if self._courses.keeps_graticule:
            return edges[is_long | (abs(v[edges]) > 89) & (abs(v[edges + 1]) > 89)]
        if chart.domain.cuts:
            return edges
        # A modest edge stays within its own length of its ends.
        (south, north), reach = chart.limits, spans + 0.01
        is_clear = (v - reach > south.max()) | (v + reach < south.min()) & (v - 2 * reach > -89)
        if not chart.domain.is_round:
            is_clear &= (abs(u) + reach < 180) & (v + reach < north.min()) & (abs(v) < 80)
        is_clear[edges[is_long]] = False
        is_hole = self._forms & IS_HOLE != 0  # it must stay inside its shell
        is_open = ~np.logical_and.reduceat(is_clear, np.cumsum(counts) - counts)
        return edges[np.repeat(is_open | is_hole | np.roll(is_hole, -1), counts)[edges]]

    def _each(self, ufunc: np.ufunc, values: np.ndarray) -> np.ndarray:
        return ufunc.reduceat(values, self._firsts)

    def _steps(self, values: np.ndarray) -> np.ndarray:
        """To each vertex from the one before it in its run."""
        steps = np.diff(values, prepend=values[..., :1])
        steps[..., self._firsts] = 0
        return steps

    def _run(self, run: int) -> slice:
        return slice(self._firsts[run], self._lasts[run] + 1)

    def _numbered(self, run: int) -> np.ndarray:
        own = self._run(run)
        return np.vstack([self._path[:, own], np.arange(own.start, own.stop)])

    def _south_is_inside(self, steps: np.ndarray, v: np.ndarray) -> np.ndarray:
        """A ring bounds its smaller side, unless it is so large in the source that it may not."""
        is_ring = (self._forms & IS_RING != 0) & (not self._chart.is_rolled_out)
        depth = 1 - np.sin(np.radians(v, dtype=np.float32))
        found = is_ring & (abs(self._each(np.add, steps * (depth + np.roll(depth, 1)))) > 720)
        x, y = self._points[:2]
        areas = abs(self._each(np.add, self._steps(x) * (y + np.roll(y, 1)))) / 2
        for run in np.flatnonzero(
            is_ring & (areas > self._courses.large) & (self._counts > 3)
        ).tolist():
            point = _overlay().point_inside(self._points[:2, self._run(run)])
            sample = np.vstack([point, self._points[2:, self._run(run)][:, : point.shape[1]]])
            if point.size and np.isfinite(place := self._courses.place(sample)[:, 0]).all():
                place[0] = (place[0] + 180) % 360 - 180
                northern = _overlay().inside(self._chart, self._numbered(run), False)
                found[run] = not _overlay().covers(self._chart, northern, place)
        return found

    def _is_cut(self, turns: np.ndarray, v: np.ndarray) -> np.ndarray:
        if self._chart.domain.is_round:
            jumps = v < -89.99
        else:
            jumps = (turns != 0) | self._leaps
            if self._chart.domain.through:  # rounding decides the side of a vertex on the seam
                jumps |= abs(self._plane[0]) == 180
        found = self._holds_south | self._each(np.logical_or, jumps)
        if self._chart.domain.cuts:
            found |= _overlay().meet_cuts(self._chart, self._plane, self._counts)
        return found

    def _is_far_off(self, v: np.ndarray) -> np.ndarray:
        lowest, highest = self._each(np.minimum, v), self._each(np.maximum, v)
        if self._chart.domain.is_round:
            highest += (
                self._each(np.maximum, (self._steps(self._plane) ** 2).sum(axis=0)) ** 0.5 / 2
            )
        south, north = self._chart.limits
        return (
            ((highest < south.min()) | (lowest > north.max())) & ~self._winds & ~self._holds_south
        )

    def is_clipped(self, part: range) -> bool:
        """Whether some of a point, line or polygon is off the map."""
        own = slice(part.start, part.stop)
        if self._passes[own].any() or not self._forms[part.start] & IS_SHELL:
            return bool(self._passes[own].any())
        south, north = self._holds_south[own], self._holds_south[own] ^ self._winds[own]
        ends = self._chart.limits
        return bool(
            south.sum() % 2 and ends[0].max() > -90 or north.sum() % 2 and ends[1].min() < 90
        )

    def cut(self, part: range, is_clipped: bool) -> list[list[np.ndarray]]:
        """The runs of each piece of a line or polygon, for `on_the_map`."""
        if self.is_off[part.start]:
            return []
        overlay, chart = _overlay(), self._chart
        shown = overlay.region(chart, is_clipped)
        if is_ring := bool(self._forms[part.start] & IS_SHELL):
            sides = [overlay.inside(chart, self._numbered(r), self._holds_south[r]) for r in part]
            pieces = overlay.cut_polygon(sides[0], sides[1:], shown)
        else:
            pieces = [[line] for line in overlay.cut_line(chart, self._numbered(part.start), shown)]
        known, period = (self._plane, 0.0) if chart.domain.is_round else (self._path, 360.0)
        return [
            [recognised(run, known, self._is_given, period, 1e-7, is_ring) for run in runs]
            for runs in pieces
        ]

    def on_the_map(self, pieces: list[np.ndarray]) -> list[np.ndarray]:
        """Rows of x and y in the target, and of z and M if there are any.

        An edge that is still whole gets the very vertices that it would have got without a cut.
        """
        courses, counts = self._courses, np.array([piece.shape[1] for piece in pieces])
        owners, joined = np.repeat(np.arange(len(pieces)), counts), np.hstack(pieces)
        plane, numbers = joined[:2], joined[2]
        is_node = numbers % 1 == 0
        nodes = np.where(is_node, numbers, 0).astype(np.intp)
        # The last digits of a crossing depend on the way that its edge runs.
        plane = np.where(is_node, plane, np.round(plane, 11))
        points = at_numbers(self._points, numbers)
        images = courses.image(points)
        values = courses.values(points, images)
        values[:2] = self._chart.image(self._chart.from_plane(plane))
        is_given = is_node & self._is_given[nodes]
        is_exact = is_given & (abs(images[:2] - values[:2]).sum(axis=0) < 2e-5 * courses.short[1])
        values[:2, is_exact] = images[:2, is_exact]
        if len(values) > 2:
            for own in np.split(values[2:], np.cumsum(counts)[:-1], axis=1):
                fill_gaps(own, np.nan_to_num(self._points[2 : len(values), nodes.max()]))

        whole, ends = self._whole_edges(np.flatnonzero(is_exact), nodes, owners)
        inner = np.zeros(len(nodes) + 1, int)
        inner[whole + 1] += 1
        inner[ends] -= 1
        kept = (np.cumsum(inner[:-1]) == 0) & ~np.isnan(values[0])
        is_whole = np.isin(np.arange(len(nodes)), whole)[kept]
        points, images, values, plane = (
            a.compress(kept, axis=1) for a in (points, images, values, plane)
        )
        owners, is_spare = owners[kept], (is_node & ~is_given)[kept]
        edges = np.flatnonzero(owners[1:] == owners[:-1])
        first = courses.onto_map.added(points, images, edges[is_whole[edges]])
        on_chart = np.vstack([plane, values[2:]])
        second = courses.off_chart.added(on_chart, values[:2], edges[~is_whole[edges]])

        new = courses.values(*first[1:]), np.vstack([second.images, second.points[2:]])
        order = np.argsort(both := np.append(first.edges, second.edges), kind="stable")
        added = Added(both[order], np.hstack(new).take(order, axis=1), np.empty(0))
        values, owners = added.into(values, added.points), added.into(owners, owners[added.edges])
        is_spare = added.into(is_spare, True)
        is_spare &= (np.diff(owners, prepend=-1) == 0) & (np.diff(owners, append=-1) == 0)
        kept = ~is_needless(values, is_spare)
        if self._chart.domain.is_round and courses.off_chart.tolerance is None:
            unplaced = np.zeros((2, len(first.edges)))
            plane = added.into(plane, np.hstack([unplaced, second.points[:2]]).take(order, axis=1))
            kept &= ~(is_spare & self._chart.is_squeezed(plane, values, 1.5e-3 * courses.short[1]))
        return np.split(
            values.compress(kept, axis=1),
            np.searchsorted(owners[kept], range(1, len(pieces))),
            axis=1,
        )

    def _whole_edges(
        self, exact: np.ndarray, nodes: np.ndarray, owners: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The starts and ends of those among the given edges that have come through unbroken."""
        same = np.arange(len(self._is_given))
        is_ring = self._forms & IS_RING != 0
        same[self._lasts[is_ring]] = self._firsts[is_ring]
        given, starts, ends = np.flatnonzero(self._is_given), exact[:-1], exact[1:]
        before = same[nodes[starts]]
        after = given[np.minimum(np.searchsorted(given, before, "right"), len(given) - 1)]
        is_whole = (same[after] == same[nodes[ends]]) & (after - before == ends - starts)
        leaps = np.cumsum(self._leaps)
        is_whole &= (owners[starts] == owners[ends]) & (leaps[after] == leaps[before])
        return starts[is_whole], ends[is_whole]
