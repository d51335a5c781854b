"""Arrests in the tracks of flowing cells or beads."""

from dataclasses import dataclass

from adhfit.arrays import Floats


@dataclass(frozen=True, eq=False)
class Track:
    """One particle's path, with each arrest as the indices of its first and last point."""

    name: str
    time: Floats
    x: Floats
    y: Floats
    arrests: tuple[tuple[int, int], ...]
    length_unit: str
    threshold: float


def find_arrests(frame: Floats, x: Floats, y: Floats, distance: float, min_frames: int) -> list[tuple[int, int]]:
    """Runs of at least `min_frames` frames whose points each lie within `distance` of the mean of those before."""
    points, frames = (x + 1j * y).tolist(), frame.tolist()
    arrests = []
    first = 0
    while first < len(points):
        centre, last = points[first], first
        while last + 1 < len(points) and abs(points[last + 1] - centre) <= distance:
            last += 1
            centre += (points[last] - centre) / (last - first + 1)
        if frames[last] - frames[first] + 1 >= min_frames:
            arrests.append((first, last))
            first = last
        first += 1
    return arrests
