"""`load`: data from files."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

from adhfit.api.signatures import with_keywords
from adhfit.keywords import LoadKeywords
from adhfit.observations.data import Data
from adhfit.readers.loading import read_data

if TYPE_CHECKING:
    import pandas as pd


@with_keywords
def load(source: "str | PathLike | pd.DataFrame | Iterable[Any]", **options: Unpack[LoadKeywords]) -> Data:
    """Read lifetimes, histograms or mean lifetimes.

    Parameters
    ----------
    source
        A path or a DataFrame, or a list of them to pool. A list for an option gives one value for each.
        Plain numbers are s and pN.

    Raises
    ------
    InputError
        If a file is faulty or ambiguous. The message names the row and the fix.
    """
    return read_data(source, options)
