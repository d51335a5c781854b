"""`load`: data from files."""

import warnings
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

from adhfit.api.signatures import with_keywords
from adhfit.errors import ReadingWarning
from adhfit.keywords import LoadKeywords
from adhfit.observations.data import Data
from adhfit.readers.loading import read_data

if TYPE_CHECKING:
    import pandas as pd


@with_keywords
def load(source: "str | PathLike | pd.DataFrame | Any", **options: Unpack[LoadKeywords]) -> Data:
    """Read lifetimes, histograms, means, off-rates or rupture forces.

    What was assumed or left out comes as a `ReadingWarning`, and stays in `data.notes`.

    Parameters
    ----------
    source
        A path, an open file, an array or a table (pandas, polars, pyarrow); or
        a list of them to pool. A list for an option gives one value for each.
        Plain numbers are s and pN.

    Returns
    -------
    Data
        The observations. `a + b` pools two sets.

    Raises
    ------
    InputError
        If a file is faulty or ambiguous. The message names the row and the fix.

    Examples
    --------
    >>> data = adhfit.load("data/flow_chamber.csv", force_per_stress=125, dead_time="4 ms")
    >>> print(data.summary())
    """
    data = read_data(source, options)
    if notes := data.notes + data.artefacts() + data.hints():
        warnings.warn("\n".join(notes), ReadingWarning, stacklevel=2)
    return data
