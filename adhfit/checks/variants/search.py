"""The one search among the variants: a beam."""

import math
from collections.abc import Callable, Mapping
from operator import attrgetter

from adhfit.checks.policy import BEAM_WIDTH, FAR_BEHIND, WITHIN
from adhfit.checks.variants import climbs
from adhfit.checks.variants.fitted import Care, Fitted, Known
from adhfit.checks.variants.plans import bounded_plan, free_plan
from adhfit.checks.variants.steps import Steps
from adhfit.checks.variants.store import Failed, Meaningless, Outcome, Store
from adhfit.checks.variants.variant import ONE_BOND, Variant
from adhfit.checks.variants.variants import Variants
from adhfit.errors import FitError, InputError
from adhfit.fitting.search import ROUGHLY
from adhfit.models.effects import Effect
from adhfit.progress import Progress
from adhfit.threads import in_threads
from adhfit.work import TooMuchWork

# In ln L. A variant that has gained more than this is at another maximum, and its relatives start from there too.
_ANOTHER_MAXIMUM = 0.5
# A climb on a likelihood that is off by some error has been seen to end this many times as far below the maximum.
_SHORTFALL_PER_ERROR = 3.0


class Search:
    """It builds on the `width` best variants with each number of artefacts and differences, as long as more help.

    Each side of the verdict has a beam. With an infinite width, every variant is fitted.
    """

    def __init__(self, variants: Variants, store: Store, bar: Progress, width: float = BEAM_WIDTH) -> None:
        self.variants, self.store, self._bar, self._width = variants, store, bar, width
        self.steps, result = Steps(variants), variants.result
        self.threads = None if result.maximum.likelihood.gains_from_threads else 1
        if variants.has(variants.asked):
            self.keep(Fitted(variants.asked, result.plan, result.maximum, result.log_likelihood, care=Care.THOROUGH))

    def begin(self) -> None:
        """Fit each kind of contact without artefacts; and the simplest rivals, one bond with each artefact alone."""
        result = self.variants.result
        new = [each for each in self.variants.contacts if each not in self.store.outcomes]
        self._fit_all({each: [result.space.values(result.point)] for each in new})
        if single := self.store.fit_of(ONE_BOND):
            self._build_on({single: self._untried(single, self.steps.with_an_artefact(ONE_BOND))})

    def run(self) -> None:
        """Go on until all that lies one step from the beam is fitted. The simplest variants are built on first."""
        while True:
            waiting = {each: new for each, steps in self._beam().items() if (new := self._untried(each, steps))}
            if inexact := self._inexact():
                self.keep(climbs.corrected(inexact[0]))
            elif waiting:
                fewest = min(each.variant.n_steps for each in waiting)
                self._build_on({each: new for each, new in waiting.items() if each.variant.n_steps == fewest})
            else:
                return

    def fits(self, rebinds: bool | None = None) -> list[Fitted]:
        """The variants that have a fit, the best first; or only those with or without rebinding."""
        fitted = [each for each in self.store.outcomes.values() if isinstance(each, Fitted)]
        wanted = [
            each for each in fitted if rebinds in (None, each.variant.rebinds) and self.variants.has(each.variant)
        ]
        return sorted(wanted, key=attrgetter("score"))

    def candidates(self) -> list[Fitted]:
        """Those that may enter the answer, the best first."""
        return [each for each in self.fits() if self.variants.may_answer(each.variant)]

    def failures(self) -> list[Variant]:
        """The variants for which no maximum was found."""
        return [key for key, each in self.store.outcomes.items() if isinstance(each, Failed) and self.variants.has(key)]

    def artefacts_tried(self) -> list[Effect]:
        """The artefacts that some fitted variant has, in their usual order."""
        tried = {artefact for fitted in self.fits() for artefact in fitted.variant.artefacts}
        return [each for each in self.variants.artefacts if each in tried]

    def without(self, key: str) -> "Search":
        """A new search that also rules this out, and need not fit again what this one has."""
        return Search(Variants(self.variants.result, [key]), self.store.copy(), self._bar, self._width)

    def beside(self, fitted: Fitted, artefact: Effect) -> Fitted | None:
        """Return its variant with this artefact too, even if that is one too many. The store stays as it is."""
        if artefact in fitted.variant.artefacts or artefact not in self.artefacts_tried():
            return None
        variant = fitted.variant.plus(artefact)
        outcome = self.store.fit_of(variant) or self._outcome(variant, [fitted.values])
        return outcome if isinstance(outcome, Fitted) else None

    def with_a_difference(self, fitted: Fitted) -> list[Fitted]:
        """Return its variant with each further difference between the groups, fitted if it was not yet."""
        variants = self.steps.with_a_difference(fitted.variant)
        self._build_on({fitted: self._untried(fitted, variants)})
        return [each for each in map(self.store.fit_of, variants) if each]

    def refine(self, fitted: Fitted) -> Fitted:
        """Return this variant at the maximum of an accurate likelihood."""
        return fitted if fitted.care >= Care.REFINED else self.keep(climbs.refined(fitted))

    def finish(self, fitted: Fitted, is_chosen: bool) -> None:
        """Give this variant the search that a user's own fit would get."""
        plan, asked = free_plan(self.variants, fitted.variant), self.variants.result.maximum.likelihood
        self.keep(climbs.thoroughly(fitted, plan, asked, is_chosen))

    def keep(self, fitted: Fitted) -> Fitted:
        """Take this as the fit of its variant, and return it."""
        self.store.outcomes[fitted.variant] = fitted
        return fitted

    def _beam(self, score: Callable[[Fitted], float] = attrgetter("score")) -> dict[Fitted, list[Variant]]:
        """Each with the variants to which it leads. In the beam's last place, only its artefacts may come to differ.

        A side of the verdict that is far behind has one place less, until it catches up.
        """
        beam, best = {}, self.fits()[0].score
        for side in self._sides():
            ranked = sorted(filter(self._may_be_built_on, side), key=score)
            is_far_behind = all(score(each) > best + FAR_BEHIND for each in ranked)
            width = self._width - is_far_behind
            for count in sorted({each.variant.n_steps for each in ranked}):
                rivals = [each for each in ranked if each.variant.n_steps <= count]
                if rivals[0].variant.n_steps == count:  # the step has helped, so simpler variants take no place
                    rivals = [each for each in rivals if each.variant.n_steps == count]
                for place, each in enumerate(rivals, 1):
                    if place <= max(width, 1) and each.variant.n_steps == count:
                        differences = self.steps.with_a_difference(each.variant)
                        if place >= width:
                            differences = [new for new in differences if _is_of_artefact(new, each) and width > 1]
                        beam[each] = self.steps.neighbours(each.variant) + differences
        return beam

    def _sides(self) -> list[list[Fitted]]:
        """Clusters with rebinding, those without, and single bonds. Each needs other artefacts to fit as well."""
        rivals = self.fits(rebinds=False)
        return [
            [each for each in self.fits(rebinds=True) if not each.is_one_bond_in_disguise],
            [each for each in rivals if each.variant.size != 1],
            [each for each in rivals if each.variant.size == 1],
        ]

    def _may_be_built_on(self, fitted: Fitted) -> bool:
        """Of the many differences that groups could have, one always helps a little. It must help clearly."""
        variant = fitted.variant
        without_one = (
            self.store.fit_of(variant.with_differing(variant.differing - {name})) for name in variant.differing
        )
        has_earned_them = all(each.score > fitted.score + WITHIN for each in without_one if each)
        return not fitted.has_many_bonds and (has_earned_them or self._width == math.inf)

    def _inexact(self) -> list[Fitted]:
        """The variants whose likelihood was far off, and that might be in the beam or near the best if it were not."""

        def at_best(fitted: Fitted) -> float:
            return fitted.score - 2 * _SHORTFALL_PER_ERROR * fitted.error

        fits = self.fits()
        may_matter = [*self._beam(at_best), *(each for each in fits if at_best(each) < fits[0].score + WITHIN)]
        may_matter = [each for each in may_matter if at_best(each) < fits[0].score + FAR_BEHIND]
        return [each for each in may_matter if each.care == Care.ROUGH and each.error > climbs.MOST_ERROR]

    def _untried(self, origin: Fitted, steps: list[Variant]) -> list[Variant]:
        """Those of the steps that have no outcome yet; and its relatives that have not started from it."""

        def is_absurd(variant: Variant) -> bool:
            plain = self.store.fit_of(variant.plain)
            return plain is not None and plain.has_many_bonds

        def is_untried(variant: Variant) -> bool:
            if variant not in self.store.outcomes:
                return True
            return self._is_new_start(variant, origin) and self.steps.are_related(variant, origin.variant)

        return [each for each in steps if not is_absurd(each) and is_untried(each)]

    def _is_new_start(self, variant: Variant, origin: Fitted) -> bool:
        fitted, earlier = self.store.fit_of(variant), self.store.starts.get((variant, origin.variant), -math.inf)
        is_finished = fitted is not None and fitted.care == Care.THOROUGH
        return not is_finished and origin.log_likelihood > earlier + _ANOTHER_MAXIMUM

    def _build_on(self, leading_to: Mapping[Fitted, list[Variant]]) -> None:
        """Each variant starts from those that led to it, and from its other parents."""
        reached: dict[Variant, list[Fitted]] = {}
        for origin, variants in leading_to.items():
            for variant in variants:
                reached.setdefault(variant, []).append(origin)
        for variant, starts in reached.items():
            parents = filter(None, map(self.store.fit_of, self.steps.parents(variant)))
            starts += [each for each in parents if each not in starts and self._is_new_start(variant, each)]
            self.store.starts |= {(variant, each.variant): each.log_likelihood for each in starts}
        self._fit_all({variant: [each.values for each in starts] for variant, starts in reached.items()})

    def _fit_all(self, origins: Mapping[Variant, list[Known]]) -> None:
        """None sees the others, so all can run at once."""
        self._bar.total = max(self._bar.total, self._bar.done + len(origins) + 1)
        outcomes = in_threads(lambda variant: self._outcome(variant, origins[variant]), list(origins), self.threads)
        for variant, outcome in zip(origins, outcomes, strict=True):
            earlier = self.store.fit_of(variant)
            if not earlier or (isinstance(outcome, Fitted) and outcome.score < earlier.score - 2 * ROUGHLY):
                self.store.outcomes[variant] = outcome

    def _outcome(self, variant: Variant, origins: list[Known]) -> Outcome:
        earlier = self.store.fit_of(variant)
        start = climbs.Start(origins, _hints(variant, self.fits()), earlier.maximum.value if earlier else None)
        try:
            plan, plain = bounded_plan(self.variants, variant), free_plan(self.variants, variant.plain)
            return climbs.roughly(variant, plan, plain.spaces[0], start)
        except InputError:
            return Meaningless()
        except (FitError, TooMuchWork):
            return Failed()
        finally:
            self._bar.advance()


def _is_of_artefact(new: Variant, origin: Fitted) -> bool:
    """Whether the difference that it adds is in a parameter of an artefact."""
    return new.differing - origin.variant.differing <= origin.of_artefacts


def _hints(variant: Variant, fits: list[Fitted]) -> Known:
    """Each parameter as it is in the best variant that has it, and that shares the contact or else an artefact."""
    same_contact = [each for each in fits if each.variant.plain == variant.plain]
    same_artefact = [each for each in fits if each.variant.artefacts & variant.artefacts]
    hints: Known = {}
    for fitted in [*same_contact, *same_artefact]:
        hints = fitted.values | hints
    return hints
