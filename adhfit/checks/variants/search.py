"""The stepwise search among the variants."""

from collections.abc import Iterable
from dataclasses import replace

from adhfit.checks.variants.fitted import ACCURACY, ROUGH, Fitted, Known, roughly_fitted
from adhfit.checks.variants.variants import ONE_BOND, Variant, Variants
from adhfit.errors import FitError, InputError
from adhfit.models.effects import DEAD_TIME, SOFT_DEAD_TIME, Effect
from adhfit.progress import Progress
from adhfit.threads import in_threads

MOST_ARTEFACTS = 3
_MOST_HARDENED = 8
# What each variant that was tried gave, for fits of the same data and family to share: None if it has no fit.
Tried = dict[Variant, Fitted | None]


class Search:
    """`fitted` holds the variants of this search that have a maximum, and `failed` those for which none was found."""

    def __init__(self, variants: Variants, tried: Tried, bar: Progress) -> None:
        self.variants, self._tried, self._bar = variants, tried, bar
        self.fitted: dict[Variant, Fitted] = {}
        self.failed: list[Variant] = []
        self.threads = None if variants.result.maximum.likelihood.gains_from_threads else 1
        self._asked = Fitted(variants.asked, variants.result.maximum, accuracy=0.0)

    def all(self, rebinds: bool | None = None) -> list[Fitted]:
        """The variants, the best first; or only those with or without rebinding."""
        counting = [each for key, each in self.fitted.items() if self.variants.counts(key)]
        return sorted(
            (each for each in counting if rebinds in (None, each.variant.rebinds)), key=lambda each: each.score
        )

    def best(self, rebinds: bool) -> Fitted:
        """Return the verdict's best variant with or without rebinding, refined on the accurate likelihood."""
        while True:
            first = next(each for each in self.all(rebinds) if not rebinds or not _has_one_more(each.variant))
            if not first.maximum.is_rough:
                return first
            self.polished(first)

    def without(self, key: str) -> "Search":
        """A new search that also rules this out, and need not fit again what this one has."""
        return Search(Variants(self.variants.result, [key]), dict(self._tried), self._bar)

    def artefacts_tried(self) -> list[Effect]:
        """The artefacts that some fitted variant has, in their usual order."""
        return [each for each in self.variants.artefacts if any(each in variant.artefacts for variant in self.fitted)]

    def around_the_asked(self) -> None:
        """For a model without a γ to judge: the same with artefacts, step by step, if the data can show any."""
        self.keep(self._asked)
        if self.variants.can_show_artefacts:
            self._from_one_bond()

    def plain_models(self) -> None:
        """Each start and size, and the single bond with each artefact alone."""
        variants, result = self.variants, self.variants.result
        known = result.space.values(result.point)
        if variants.asked.size != 1:
            self.keep(self._asked)
        self._fit_all([each for closed in variants.starts for each in variants.plain(closed)], known)
        if not self.all(rebinds=True):
            raise FitError(
                "No variant of the cluster could be fitted. Give --no-checks to see the fit without a verdict."
            )
        self._fit_all([ONE_BOND, *variants.plain_without_rebinding()], known)
        if single := self.fitted.get(ONE_BOND):
            self._with_one_more(single)
        if not self.all(rebinds=False):
            raise FitError(
                "No model without rebinding could be fitted. Give --no-checks to see the fit without a verdict."
            )

    def stepwise(self) -> None:
        """From each start, with and without rebinding; and then each side with the artefacts of the other's best."""
        for rebinds in (True, False):
            plain = [each for each in self.all(rebinds) if not each.variant.artefacts and each.variant.size != 1]
            for closed in dict.fromkeys(each.variant.closed for each in plain):
                self._descend(next(each for each in plain if each.variant.closed == closed))
        self.among_single_bonds()
        # Rebinding can stand in for an artefact that the search left out.
        for borrowed in self._borrow(self.best(rebinds=True), rebinds=False):
            self._with_one_more(borrowed)

    def one_more_with_rebinding(self) -> None:
        """If the best cluster needs all the artefacts that it may have, there may be another that widens the answer.

        The verdict leaves these variants out, as it must not credit rebinding with more than its rivals were given.
        """
        best = min(self.all(rebinds=True), key=lambda each: each.strict_score)
        if len(best.variant.artefacts) == MOST_ARTEFACTS:
            self._with_one_more(best)

    def among_single_bonds(self, with_clusters: bool = True) -> None:
        """The single bond with artefacts, step by step; and the clusters with those of the best without rebinding."""
        self._from_one_bond()
        if with_clusters:
            self._borrow(self.all(rebinds=False)[0], rebinds=True)

    def with_hard_edges(self) -> None:
        """Where the data have a hard edge, the variants without rebinding that have a hard dead time beside others."""
        ranked = sorted(self.all(rebinds=False), key=lambda each: each.strict_score)
        if ranked[0].has_hard_edge and DEAD_TIME in self.variants.artefacts:
            for fitted in (each for each in ranked[:_MOST_HARDENED] if each.has_hard_edge):
                others = replace(fitted.variant, artefacts=fitted.variant.artefacts - {SOFT_DEAD_TIME})
                self._fit_all([others.plus(DEAD_TIME)], fitted.values)
        best = min(self.all(rebinds=False), key=lambda each: each.strict_score)
        if DEAD_TIME in best.variant.artefacts and not self.variants.joins(DEAD_TIME):  # the descent has passed it by
            self._descend(best)

    def _from_one_bond(self) -> None:
        if single := self.fitted.get(ONE_BOND):
            self._descend(single)
            # What only one bond can have has no match among the clusters, so it is joined by one artefact at most.
            for rival in [each for each in self.all(rebinds=False) if each.variant.needs_one_bond][:1]:
                self._with_one_more(rival)

    def _descend(self, current: Fitted) -> None:
        """Add the artefact that helps most, until none does. The size may change on the way."""
        while len(current.variant.artefacts) < MOST_ARTEFACTS:
            held = current.variant.artefacts
            better = [
                each
                for each in self._with_one_more(current)
                if each.score < current.score and all(map(self.variants.joins, each.variant.artefacts - held))
            ]
            if not better:
                return
            # What a wide threshold has gained would be lost at the next step, so any other artefact goes first.
            best = min(better, key=lambda each: (each.has_wide_edge, each.score))
            sizes = self._bases(best.variant.rebinds) if best.variant.size != 1 else []
            resized = [replace(best.variant, size=each.size) for each in sizes if each.closed == best.variant.closed]
            near = [each for each in resized if abs((each.size or 0) - (best.variant.size or 0)) == 1]
            current = min([best, *self._fit_all(near, best.values)], key=lambda each: each.score)

    def _with_one_more(self, parent: Fitted) -> list[Fitted]:
        return self._fit_all(map(parent.variant.plus, self.variants.additions(parent.variant)), parent.values)

    def _borrow(self, lender: Fitted, rebinds: bool) -> list[Fitted]:
        """The best size of each start, and the single bond, with the artefacts of a variant from the other side."""
        artefacts = [each for each in lender.variant.artefacts if self.variants.joins(each)]
        bases: dict[object, Variant] = {}
        for fitted in self.all(rebinds):
            bases.setdefault(fitted.variant.start, fitted.variant)
        return self._fit_all([self.variants.with_artefacts(each, artefacts) for each in bases.values()], lender.values)

    def _bases(self, rebinds: bool) -> list[Variant]:
        return [key for key in self.fitted if key.rebinds == rebinds and not key.artefacts and key.size != 1]

    def _fit_all(self, wanted: Iterable[Variant], warm: Known) -> list[Fitted]:
        """The maxima of these variants, from these values. None of them sees the others, so all can run at once."""
        variants = list(dict.fromkeys(wanted))
        new = [variant for variant in variants if variant not in self._tried]
        self._bar.total = max(self._bar.total, self._bar.done + len(new) + 1)
        maxima = in_threads(lambda variant: self._fitted(variant, warm), new, self.threads)
        self._tried.update(zip(new, maxima, strict=True))
        return [self.keep(fitted) for variant in variants if (fitted := self._tried[variant])]

    def beside(self, fitted: Fitted, artefact: Effect) -> Fitted | None:
        """Return its variant with this artefact too, if that is one to try. The search itself stays as it is."""
        if artefact in fitted.variant.artefacts or artefact not in self.artefacts_tried():
            return None
        variant = fitted.variant.plus(artefact)
        return self._tried[variant] if variant in self._tried else self._fitted(variant, fitted.values)

    def improve(self, variant: Variant, values: Known) -> None:
        """Fit it from these values too, and keep the better of the two."""
        earlier, again = self._tried.get(variant), self._fitted(variant, values)
        if again and (earlier is None or again.score < earlier.score - 2 * ROUGH):
            self.keep(again)

    def polished(self, fitted: Fitted, accuracy: float = ACCURACY) -> Fitted:
        """Return this variant at the maximum of a likelihood that is at least so accurate."""
        return self.keep(fitted.polished(accuracy=accuracy)) if fitted.accuracy > accuracy else fitted

    def keep(self, fitted: Fitted) -> Fitted:
        """Take this as the fit of its variant, and return it."""
        self.fitted[fitted.variant] = self._tried[fitted.variant] = fitted
        return fitted

    def _fitted(self, variant: Variant, warm: Known) -> Fitted | None:
        try:
            plan, plain = self.variants.plan(variant), self.variants.space(variant.plain)
            return roughly_fitted(variant, plan.data, plan.spaces[0], plain, [warm, *self._hints(variant, warm)])
        except InputError:
            return None  # it has no meaning for these data
        except FitError:
            if variant not in self.fitted:
                self.failed.append(variant)
            return None
        finally:
            self._bar.advance()

    def _hints(self, variant: Variant, given: Known) -> list[Known]:
        """More starting values: variants with the same start know where their artefacts were best."""
        same_start = [each for each in self.all(variant.rebinds) if each.variant.start == variant.start]
        with_news = [
            each
            for each in same_start
            if each.variant.artefacts & variant.artefacts and each.values.keys() - given.keys()
        ]
        return [each.values | given for each in with_news[:2]] + [given | each.values for each in same_start[:1]]


def _has_one_more(variant: Variant) -> bool:
    return len(variant.artefacts) > MOST_ARTEFACTS
