"""Goodness of fit: observed against expected counts, in cells of force and lifetime."""

import numpy as np
from scipy.special import chdtrc

from adhfit.fitting.estimates import Test
from adhfit.fitting.search import Maximum
from adhfit.observations.shapes.dataset import Residuals

POOR_FIT_LEVEL = 0.01


def residuals(maximum: Maximum) -> list[Residuals]:
    """The residuals of each dataset; the same at each call."""
    random, limit = np.random.default_rng(0), maximum.likelihood.space.model.family.max_forces
    if maximum.likelihood.data.has_ramp:
        limit //= 10  # each loading rate needs a solution of its own
    return [dataset.residuals(model, random, limit) for dataset, model in maximum.likelihood.predictors(maximum.point)]


def goodness_of_fit(maximum: Maximum) -> Test:
    """A chi-square test, with one degree of freedom less for each direction that the data fix."""
    likelihood = maximum.likelihood
    found = residuals(maximum)
    shapes = dict.fromkeys(type(each.dataset) for each in found)
    cells = [cell for shape in shapes for cell in shape.cells([each for each in found if type(each.dataset) is shape])]
    tested = sum(each.dataset.n_events for each in found)
    is_subset = tested < likelihood.data.n_events
    fitted = 0 if is_subset else int(np.sum(np.linalg.eigvalsh(maximum.information) > 0.05))
    statistic, dof = min(sum(value for value, _ in cells), 1e300), sum(count for _, count in cells) - fitted
    subject = " and on ".join(shape.tested for shape in shapes)
    subset = f" (a random {tested} of the events)" if is_subset else ""
    method = f"chi-square test on {subject}{subset}, calibrated by the large-sample chi-square distribution"
    return Test(statistic, max(dof, 0), float(chdtrc(dof, statistic)) if dof > 0 else None, method)
