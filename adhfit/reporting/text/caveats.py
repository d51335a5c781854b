"""What cannot be quoted."""

from adhfit.fitting.result import Fit, quoted
from adhfit.models.parameters import OF_REBINDING
from adhfit.models.space import base_name
from adhfit.reporting.text.allowance import is_rejected, pools_differing_batches
from adhfit.reporting.text.tables import is_not_shown
from adhfit.reporting.text.wording import repeated_ratios

DO_NOT_QUOTE = "do not quote"


def caveat(name: str, result: Fit) -> str:
    """Why a row of the leading table cannot be quoted as it stands; "" if it can."""
    leading = quoted(result)
    estimate = leading.parameters[name]
    if estimate.fixed:
        return ""
    if leading.warns("not_converged"):
        return f"{DO_NOT_QUOTE}: no convergence"
    if is_rejected(leading):
        return f"{DO_NOT_QUOTE}: poor fit"
    if repeated := repeated_ratios(leading).get(name):
        return f"only repeats the ratio of {repeated}"
    if is_not_shown(name, result):
        has_limit = result.answer and estimate.high is not None
        return "quote only the limit" if has_limit else f"{DO_NOT_QUOTE}: rebinding is not shown"
    if base_name(name) in OF_REBINDING and result.fits_rebinding and not result.answer:
        return "makes no allowance for artefacts" if result.rebinding else "not checked for artefacts"
    if leading.has_intervals and None in (estimate.low, estimate.high):
        return f"{DO_NOT_QUOTE}: not fixed by the data" if estimate.low == estimate.high else "quote only the limit"
    return "too narrow: the batches differ" if pools_differing_batches(result) else ""
