"""Where each bus stands in a drawing of the feeder."""

from __future__ import annotations

from ...scenario.site import Feeder

Point = tuple[float, float]


def one_line(feeder: Feeder) -> dict[str, Point]:
    """A one-line diagram on a grid: x is depth, the longest path runs straight, and no lines cross.

    Each lateral takes the first free row beyond what is already drawn over its length. Laterals further
    out are placed first, so the riser of a nearer one has nothing in its way.
    """
    reach: dict[str, int] = {}
    for name in reversed(list(feeder)):
        reach[name] = 1 + max((reach[child] for child in feeder[name].children), default=0)
    source = next(iter(feeder))
    taken = {side: [0] * reach[source] for side in (-1, 1)}  # rows in use at each depth, above and below
    points: dict[str, Point] = {}
    waiting = [(source, 0, 0)]
    while waiting:
        name, start, side = waiting.pop()
        row, end = 0, start + reach[name]
        if name != source:
            side = side or min(taken, key=lambda side: max(taken[side][start - 1 : end]))
            row = 1 + max(taken[side][start - 1 : end])
            taken[side][start - 1 : end] = [row] * (end - start + 1)
        for depth in range(start, end):
            points[name] = depth, side * row
            name, *laterals = sorted(feeder[name].children, key=lambda child: -reach[child]) or [""]
            waiting += [(lateral, depth + 1, side) for lateral in laterals]
    return points


def on_map(feeder: Feeder) -> dict[str, Point] | None:
    """The buses' own coordinates, north up, if most have any. One without stands where its parent does."""
    known = {name: (site.bus.xy[0], -site.bus.xy[1]) for name, site in feeder.items() if site.bus.xy}
    if len(set(known.values())) <= 0.6 * len(feeder):
        return None
    points: dict[str, Point] = {}
    for name, site in feeder.items():
        points[name] = known.get(name) or points.get(site.parent or "") or next(iter(known.values()))
    return points


def distances(feeder: Feeder) -> dict[str, float]:
    """The sum of |r + jx| from the source to each bus, in per unit."""
    found: dict[str, float] = {}
    for name, site in feeder.items():
        found[name] = (
            found[site.parent] + abs(complex(site.line.r, site.line.x)) if site.parent and site.line else 0.0
        )
    return found
