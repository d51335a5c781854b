"""Survival as the data show it, without a model."""

from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Flags, Floats


def kaplan_meier(duration: Floats, ended: Flags, entry: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """The times at which events ended, the survival just after each, and the terms of Greenwood's variance."""
    times, endings = np.unique(duration[ended], return_counts=True)
    at_risk = len(duration) - np.searchsorted(np.sort(duration), times)
    if entry is not None:  # those that are yet to come into view cannot be seen to end
        at_risk -= len(entry) - np.searchsorted(np.sort(entry), times, side="right")
    return times, np.cumprod(1 - endings / at_risk), endings / (at_risk * np.maximum(at_risk - endings, 1.0))


@dataclass(frozen=True)
class Survival:
    """The share that lasts beyond each of `values`, from the window's start, with the terms of Greenwood's variance.

    `edges` are the bins of its histogram. The shares are of the events within `spans`.
    """

    values: Floats
    shares: Floats
    greenwood: Floats
    edges: Floats
    frame: float = 0.0
    is_binned: bool = False
    spans: tuple[tuple[float, float], ...] = ((0.0, np.inf),)

    def density(self) -> Floats:
        """The height of each bin."""
        edges = self.edges * (1 + 1e-9) if self.frame else self.edges  # rounding must not move a frame past its edge
        steps = np.searchsorted(self.values, edges, side="right") - 1
        return -np.diff(self.shares[np.maximum(steps, 0)]) / np.diff(self.edges)

    def restricted_mean(self, limit: float) -> tuple[float, float]:
        """The area under the curve up to `limit`, and its standard error."""
        shares = self.shares
        widths = np.diff(np.minimum(np.append(self.values, np.inf), limit))
        heights = (shares + np.append(shares[1:], shares[-1])) / 2 if self.is_binned else shares
        beyond = np.cumsum((heights * widths)[::-1])[::-1]
        return self.values[0] + beyond[0] - self.frame, float(np.sqrt(np.sum(self.greenwood * beyond**2)))
