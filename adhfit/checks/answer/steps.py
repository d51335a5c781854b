"""From a fit to its verdict and its answer."""

import copy
from dataclasses import replace
from functools import partial

from adhfit.checks.answer.building import answer_from
from adhfit.checks.answer.catch import Catches, catch_claims
from adhfit.checks.answer.values import ways_of_answer
from adhfit.checks.answer.waiting import stoppable
from adhfit.checks.variants.choice import choose, simplest_near
from adhfit.checks.variants.claims import doubt_about_fits
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.search import Search
from adhfit.checks.variants.store import Store
from adhfit.checks.variants.variants import Variants
from adhfit.checks.verdict.decision import verdict_from
from adhfit.checks.verdict.evidence import Evidence, early_evidence, evidence_of
from adhfit.checks.verdict.gammas import ways_along_gammas, with_gammas
from adhfit.checks.verdict.remedies import CODES, about_verdict, obstacle
from adhfit.fitting.result import Answer, Fit, LazyAnswer
from adhfit.progress import Progress

# So often are the walks made at most, if they keep coming upon higher maxima.
_MOST_ROUNDS = 3


def add_answer(result: Fit, progress: bool = False, store: Store | None = None, verdict_only: bool = False) -> None:
    """Give the result its answer; and its verdict, if it has a γ. Fits of one family can share a `store`."""
    with stoppable(result, is_shown=not verdict_only):
        _add_answer(result, progress, store or Store(), verdict_only)


def answer_later(result: Fit, progress: bool) -> None:
    """For a model without γ: let its answer wait until it is used. Nothing else of the result will change then."""
    result.lazy_answer = LazyAnswer(work=partial(_answer, result, progress))


def _answer(result: Fit, progress: bool) -> Answer | None:
    checked = copy.copy(result)
    checked.lazy_answer = LazyAnswer()  # as it stays if the checks are stopped
    add_answer(checked, progress)
    return checked.answer


def _add_answer(result: Fit, progress: bool, store: Store, verdict_only: bool) -> None:
    with Progress("Variants with artefacts", 0, progress) as searching:
        search = Search(Variants(result), store, searching)
        search.begin()
        early = early_evidence(search) if result.fits_rebinding else None
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            envelope, evidence, catches = _walked(search, early, verdict_only, progress)
            if not rounds_left or not envelope.improve_the_search():
                break
        verdict = None
        if evidence:
            evidence = with_gammas(evidence, envelope) if result.profiles else evidence
            verdict = verdict_from(replace(evidence, obstacle=obstacle(search, evidence)), result)
        answer = None if verdict_only else answer_from(envelope, verdict, catches)
        of_verdict = about_verdict(search, verdict) if verdict else []
    result.rebinding, result.lazy_answer = verdict, LazyAnswer(answer)
    result.own_warnings = [each for each in result.own_warnings if each.code not in CODES] + of_verdict


def _walked(
    search: Search, early: Evidence | None, verdict_only: bool, progress: bool
) -> tuple[Envelope, Evidence | None, Catches]:
    """Search to the end, unless only a verdict is wanted that is settled already; and walk to the intervals' ends."""
    result = search.variants.result
    choice = simplest_near(search) if early and verdict_only else choose(search)
    evidence = early or (evidence_of(search, choice) if result.fits_rebinding else None)
    if early and choice.is_poor and not verdict_only:
        evidence = replace(early, about_fits=doubt_about_fits([choice]))
    with Progress("Ends of intervals that allow for artefacts", 0, progress) as bar:
        envelope = Envelope(search, choice, bar)
        ways = ways_along_gammas(envelope, evidence) if evidence and result.profiles else []
        catches = {} if verdict_only else catch_claims(envelope)
        envelope.walk(ways + ([] if verdict_only else ways_of_answer(envelope, evidence, catches)))
    return envelope, evidence, catches
