import numpy as np
from scipy import stats

from adhfit.models.effects import EFFECTS


def codes(result):
    return [warning.code for warning in result.warnings]


def all_but(*keys):
    """What rules out every artefact but these."""
    return sorted({effect.key for effect in EFFECTS} - set(keys))


def quantiles(count, distribution=stats.expon):
    """A sample with no chance in it."""
    return distribution.ppf((np.arange(count) + 0.5) / count)


def words(text):
    """Without the terminal's line breaks."""
    return " ".join(str(text).split())
