"""From a fit to its verdict and its answer."""

from adhfit.checks.answer.building import answer_from, settle_warnings
from adhfit.checks.variants.envelope import Envelope, VariantsImproved
from adhfit.checks.variants.search import Search, Tried
from adhfit.checks.variants.variants import Variants
from adhfit.checks.verdict.judging import CODES, about_verdict, has_many_bonds, is_settled, judge
from adhfit.fitting.result import Fit
from adhfit.progress import Progress

_RESTARTS = 5


def add_answer(result: Fit, progress: bool = False, tried: Tried | None = None, verdict_only: bool = False) -> None:
    """Give the result its answer; and its verdict, if it has a γ. Fits of one family can share what they `tried`."""
    with Progress("Variants with artefacts", 90 if result.fits_rebinding else 20, progress) as bar:
        search = Search(Variants(result), {} if tried is None else tried, bar)
        stopped_early = _search(search, verdict_only)
    with Progress("Ends of intervals that allow for artefacts", 0, progress) as bar:
        for attempt in range(_RESTARTS + 1):
            envelope = Envelope(search, may_improve=attempt < _RESTARTS, bar=bar)
            try:
                verdict = judge(envelope, stopped_early) if result.fits_rebinding else None
                answer = None if verdict_only else answer_from(envelope, verdict)
                break
            except VariantsImproved:
                continue
    result.rebinding, result.found_answer, result.awaits_answer = verdict, answer, False
    if verdict:
        result.warnings = [each for each in result.warnings if each.code not in CODES] + about_verdict(search, verdict)
    settle_warnings(result)


def _search(search: Search, verdict_only: bool) -> bool:
    """Fit the variants, and return whether the search among the clusters was stopped as it could show nothing."""
    fits_rebinding = search.variants.result.fits_rebinding
    if fits_rebinding:
        search.plain_models()
        if not is_settled(search):
            search.stepwise()
            if search.variants.result.profiles:
                search.one_more_with_rebinding()
            return False
        if verdict_only:
            return True
        search.among_single_bonds(with_clusters=not has_many_bonds(search.best(rebinds=True)))
    else:
        search.around_the_asked()
    search.with_hard_edges()  # no verdict hangs on these, so they need no match among the clusters
    return fits_rebinding
