"""Figures, first as plain numbers and then on matplotlib axes."""

import os
import sys
from contextlib import suppress

# matplotlib cannot be imported under an unknown MPLBACKEND, although a report needs no backend.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    import matplotlib

    os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend
