"""Signs that the data were recorded in a way that the options do not describe."""

import numpy as np

from adhfit.observations.data import Data
from adhfit.observations.parts import Events


def signs_of_trouble(data: Data) -> list[str]:
    """Patterns that bias a fit, each with the option that accounts for it."""
    signs = []
    for part in data.parts:
        if isinstance(part, Events) and part.n_events - part.n_censored >= 10:
            values, counts = np.unique(part.duration[~part.censored], return_counts=True)
            neighbours = counts[-4:-1].mean() if len(counts) > 1 else 0.0
            if counts[-1] >= max(3, 0.005 * counts.sum(), 3 * neighbours + 2 * bool(part.window.frame_interval)):
                signs.append(
                    f"{part.label}: {counts[-1]} lifetimes are piled up at the longest value, {values[-1]:g} s. "
                    f"If watching stopped there, give --cutoff {values[-1]:g}."
                )
            if len(values) > 3 and not part.window.frame_interval and len(values) < counts.sum() / 2:
                step = np.diff(values).min()
                on_grid = np.allclose(values / step, np.rint(values / step), atol=0.05, rtol=0)
                if on_grid and np.average(values, weights=counts) < 20 * step:
                    signs.append(
                        f"{part.label}: all lifetimes are multiples of {step:g} s, and last only a few of them. "
                        f"If they come from a video, give --frame-interval {step:g}."
                    )
    return list(dict.fromkeys(signs))


def dead_time_hints(data: Data) -> list[str]:
    """Where short events are missing although no dead time was given. Clusters can look like this too."""
    hints = []
    for part in data.parts:
        window = part.window
        if isinstance(part, Events) and part.n_events >= 30 and not window.dead_time and not window.frame_interval:
            shortest = part.duration.min()
            if np.sum(part.duration <= 2 * shortest) >= 10:
                hints.append(
                    f"{part.label}: events crowd just above {shortest:g} s and none is shorter. "
                    "If the instrument misses short events, give its --dead-time."
                )
    return hints
