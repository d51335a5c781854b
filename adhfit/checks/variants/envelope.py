"""How far the near variants take each quantity: the envelope of their profiles."""

import math
from dataclasses import replace
from functools import cached_property

from adhfit.arrays import Floats
from adhfit.checks.variants.batches import allowing_for_few_batches, ready_for_walks
from adhfit.checks.variants.choice import Choice, choose, near
from adhfit.checks.variants.fitted import ACCURACY, Fitted
from adhfit.checks.variants.kinds import has_two_kinds, with_first_kind_commoner, with_other_kind_commoner
from adhfit.checks.variants.search import Search
from adhfit.checks.variants.variants import Variant
from adhfit.fitting.intervals import point_estimates
from adhfit.fitting.profile import DROP, HigherMaximumFound, Side
from adhfit.fitting.region import Axis, Region
from adhfit.fitting.search import Maximum
from adhfit.models.effects import BATCH_EFFECT, BY_CONDITION
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.quantities import quantities
from adhfit.models.space import Space, base_name, groups_in, is_ratio, labelled
from adhfit.progress import Progress
from adhfit.threads import in_threads


class VariantsImproved(Exception):
    """A walk has come upon a higher maximum. The search now has it, and the choice must be made again."""


class Envelope:
    """The `chosen` variant counts as the best, so that no interval is narrower than that of the fit which repeats it.

    Unless it `may_improve` the search, a walk that rises above the best leaves its side open.
    """

    def __init__(self, search: Search, may_improve: bool, bar: Progress | None = None) -> None:
        self.search, self._may_improve, self._bar = search, may_improve, bar or Progress("", 0, shown=False)
        self._widened: dict[Fitted, Maximum] = {}
        self._prepared: dict[tuple[Fitted, bool], Maximum] = {}
        self._mirrored: dict[Fitted, Maximum | None] = {}
        self._handicapped: dict[tuple[Maximum, float], Maximum] = {}
        self._reached: dict[tuple[str, int], tuple[Side, Region]] = {}

    @cached_property
    def choice(self) -> Choice:
        """The variant that gives the values, with its test of fit."""
        return choose(self.search)

    @property
    def chosen(self) -> Fitted:
        """The variant that gives the values."""
        return self.choice.fitted

    def members(self, name: str) -> dict[Fitted, Maximum]:
        """The variants that have a say in this quantity, the best first, each with the maximum that walks start at."""
        rests_on = self.rests_on(name)
        variants = self.search.all()
        if "gamma" in rests_on and self.search.variants.result.fits_rebinding:
            variants = [each for each in variants if each.variant.rebinds]
        # Another force law gives its parameters another meaning, and so does a loss that one bond cannot show.
        if rests_on.intersection(self.chosen.space.model.bond.names):
            law = self.chosen.space.model.bond.law.name
            variants = [each for each in variants if each.space.model.bond.law.name == law] or variants
            variants = [each for each in variants if not self._splits_k0(each.variant)] or variants
        if base_name(name) == "F_c":  # an uneven load has none
            variants = [each for each in variants if "uneven" not in each.space.names] or variants
        ranked, is_of_spread = near(variants), BATCH_SPREAD in rests_on
        members = {fitted: self._for_walks(fitted, is_of_spread) for fitted in ranked}
        if not any(fitted.variant == self.chosen.variant for fitted in variants):
            return members
        top, as_best = members[ranked[0]], {}
        for fitted in self._as_best:
            maximum = self._for_walks(fitted, is_of_spread)
            as_best[fitted] = maximum if maximum is top else self._with_handicap(maximum, maximum.value - top.height)
        taken = [fitted.variant for fitted in as_best]
        return as_best | {fitted: maximum for fitted, maximum in members.items() if fitted.variant not in taken}

    @cached_property
    def _as_best(self) -> list[Fitted]:
        """The chosen variant; and the same with a batch effect, as a few named batches may agree just by chance."""
        with_batches = self.search.beside(self.chosen, BATCH_EFFECT)
        return [self.chosen, with_batches] if with_batches else [self.chosen]

    def _splits_k0(self, variant: Variant) -> bool:
        """Whether it gives a part of one bond's rate to an artefact. No data could say how large a part."""
        is_one_bond = variant.size == 1 and self.search.variants.result.fits_rebinding
        has_hidden = any(each.hides_in_one_bond for each in variant.artefacts)
        return is_one_bond and has_hidden and variant != self.chosen.variant

    def sides(self, wanted: list[tuple[Axis, int]]) -> list[tuple[Side, Region]]:
        """The outermost end along each axis in its direction, with the region that knows where the walks have been."""
        new = [(axis, direction) for axis, direction in wanted if (axis.name, direction) not in self._reached]
        self._bar.total += len(new)
        tasks = [(axis, direction, self._starts(axis.name)) for axis, direction in new]
        outcomes = in_threads(self._tried_side, tasks, self.search.threads)
        higher: dict[Fitted, Floats] = {}
        for (axis, direction, starts), outcome in zip(tasks, outcomes, strict=True):
            if isinstance(outcome, HigherMaximumFound):
                space = outcome.likelihood.space
                higher.setdefault(
                    next(starts[each] for each in starts if each.likelihood.space is space), outcome.point
                )
                outcome = self._open(direction), Region(list(starts), 2 * ACCURACY)
            self._reached[axis.name, direction] = outcome
        if higher and self._may_improve:
            for fitted, point in higher.items():
                self.search.keep(fitted.polished(point))
            raise VariantsImproved
        return [self._reached[axis.name, direction] for axis, direction in wanted]

    def _starts(self, name: str) -> dict[Maximum, Fitted]:
        """Where walks along a quantity start, the best first, each with its variant."""
        members = self.members(name)
        starts = {maximum: fitted for fitted, maximum in members.items()}
        if self.rests_on(name).intersection(self.chosen.space.model.bond.names):
            level = next(iter(starts)).height - DROP
            with_kinds = [each for each in members if has_two_kinds(each.maximum)]
            new = [each for each in with_kinds if each not in self._mirrored]

            def mirror(fitted: Fitted) -> Maximum | None:
                return with_other_kind_commoner(self._with_wide_spread(fitted), level + members[fitted].handicap)

            self._mirrored.update(zip(new, in_threads(mirror, new, self.search.threads), strict=True))
            for fitted in with_kinds:
                if mirrored := self._mirrored[fitted]:
                    starts[self._with_handicap(mirrored, members[fitted].handicap)] = fitted
        return starts

    def _tried_side(self, task: tuple[Axis, int, dict[Maximum, Fitted]]) -> tuple[Side, Region] | HigherMaximumFound:
        """It is returned and not raised, so that the outcome does not depend on which thread comes first."""
        try:
            return self._side(*task)
        except HigherMaximumFound as higher:
            return higher
        finally:
            self._bar.advance()

    def _side(self, axis: Axis, direction: int, starts: dict[Maximum, Fitted]) -> tuple[Side, Region]:
        top, result = next(iter(starts)), self.search.variants.result
        side: Side | None = None
        if top.likelihood is result.maximum.likelihood and axis.name in result.sides:  # the fit has walked there
            side = result.sides[axis.name][direction > 0]
        own_side, by_name, held = side, {axis.name: list[Maximum]()}, []
        for maximum in starts:
            names = _counterparts(axis.name, maximum.likelihood.space)
            if not names:  # the variant does without this quantity, so that can have any value
                return self._open(direction), Region([], 2 * ACCURACY, top)
            for name in names:
                if (value := _held_value(name, maximum)) is None:
                    by_name.setdefault(name, []).append(maximum)
                else:
                    held.append(float(axis.scale.coordinate(value)))
        regions = [Region(maxima, 2 * ACCURACY, top) for maxima in by_name.values()]
        for name, region in zip(by_name, regions, strict=True):
            side = region.side(replace(axis, name=name), direction, side)
        assert side is not None
        for position in held:
            if side.ending != "open" and direction * (position - side.position) > 0:
                side = Side(position, top.point, "closed")
        if side is own_side:
            return side, regions[0]
        # A walk that fails leaves its side open, which is the cautious reading.
        ending = "open" if side.ending == "failed" else side.ending
        return Side(side.position, self.chosen.maximum.point, ending), regions[0]

    def _open(self, direction: int) -> Side:
        return Side(direction * math.inf, self.chosen.maximum.point, "open")

    def rests_on(self, name: str) -> set[str]:
        """The parameters, without their groups, of which a quantity is a function."""
        for space in (self.chosen.space, self.search.variants.result.space):
            for quantity in quantities(space):
                if quantity.name == name:
                    return set(map(base_name, quantity.inputs))
        return {base_name(name)}

    def _for_walks(self, fitted: Fitted, is_of_spread: bool) -> Maximum:
        """The maximum that walks start at. Only a walk along the spread of the batches leaves that spread free."""
        if (fitted, is_of_spread) not in self._prepared:
            maximum = ready_for_walks(fitted.maximum) if is_of_spread else self._with_wide_spread(fitted)
            if has_two_kinds(maximum):
                maximum = with_first_kind_commoner(maximum)
            self._prepared[fitted, is_of_spread] = replace(maximum, handicap=maximum.handicap + fitted.penalty / 2)
        return self._prepared[fitted, is_of_spread]

    def _with_handicap(self, maximum: Maximum, handicap: float) -> Maximum:
        """The same copy for every quantity, so that its curvature is measured only once."""
        return self._handicapped.setdefault((maximum, handicap), replace(maximum, handicap=handicap))

    def _with_wide_spread(self, fitted: Fitted) -> Maximum:
        if fitted not in self._widened:
            are_named = BY_CONDITION not in self.search.variants.effects(fitted.variant)
            self._widened[fitted] = allowing_for_few_batches(ready_for_walks(fitted.maximum), are_named)
        return self._widened[fitted]


def _counterparts(name: str, space: Space) -> list[str]:
    """What a quantity is called in a variant. A rival may differ by group in other parameters than the model does."""
    names = [quantity.name for quantity in quantities(space)] + [parameter.name for parameter in space.free]
    if name in names:
        return [name]
    stem, groups = groups_in(name, space.groups)
    if groups and stem in names:
        return [name if is_ratio(name) else stem]
    return [copy for group in space.groups if (copy := labelled(name, group)) in names]


def _held_value(name: str, maximum: Maximum) -> float | None:
    """The value of a quantity which cannot move in this variant; else None. The ratio of groups that are alike is 1."""
    estimate = point_estimates(maximum).get(name)
    if estimate is None:
        return 1.0 if is_ratio(name) else None
    return estimate.value if estimate.fixed else None
