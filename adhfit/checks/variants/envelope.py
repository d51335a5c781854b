"""How far the near variants take each quantity: the envelope of their profiles."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from adhfit.checks.variants import climbs
from adhfit.checks.variants.choice import Choice
from adhfit.checks.variants.fitted import Care, Fitted
from adhfit.checks.variants.members import Member, Members
from adhfit.checks.variants.search import Search
from adhfit.fitting.intervals import point_estimates
from adhfit.fitting.profile import Side, Stop
from adhfit.fitting.region import Axis, Region
from adhfit.fitting.search import HEIGHT_ONLY, ROUGHLY, Maximum
from adhfit.models.quantities import answer_quantities
from adhfit.models.space import Space, groups_in, is_comparison, is_ratio, labelled
from adhfit.progress import Progress
from adhfit.threads import in_threads
from adhfit.work import TooMuchWork

# An axis, and a direction along it.
Way = tuple[Axis, int]
# In ln L. A walk that rises less above the best only widens its interval a little; but the values must be at their top.
_GAIN_OF_ANY, _GAIN_OF_CHOSEN = 0.25, 0.05
# A curvature that has promised too much for one group does about as much for the next.
_EXCESS_MARGIN = 1.5


@dataclass
class _Reach:
    """One side of the envelope, with the region of each walk that was made for it."""

    side: Side | None = None
    walked: list[tuple[Member, Region]] = field(default_factory=list)
    is_cut_short: bool = False
    set_by: Fitted | None = None
    # How far beyond it the curvature of each variant had promised to go.
    excess: dict[Fitted, float] = field(default_factory=dict)


class Envelope:
    """One region, in which some variant scores near the best. Each interval is its extent along one quantity."""

    def __init__(self, search: Search, choice: Choice, bar: Progress) -> None:
        self.search, self.choice, self.chosen, self._bar = search, choice, choice.fitted, bar
        self.all_members = Members(search, self.chosen)
        self._members: dict[str, list[Member]] = {}
        self._reached: dict[tuple[str, int], _Reach] = {}

    def members(self, name: str) -> list[Member]:
        """The variants that have a say in this quantity."""
        if name not in self._members:
            self._members[name] = self.all_members.of(name)
        return self._members[name]

    def walk(self, ways: list[Way]) -> None:
        """Find these ends. Each then takes in all that the other walks have passed, so that they all agree."""
        self._bar.total += len(ways)
        for axis, _ in ways:
            self.members(axis.name)
        pioneers = self._pioneers(ways)
        self._for_each(list(dict.fromkeys(pioneers.values())), self._reach)
        settled = {way: self._reached[axis.name, direction] for way, (axis, direction) in pioneers.items()}
        followers = [way for way in ways if pioneers[way] != way]
        self._for_each(followers, lambda axis, direction: self._reach(axis, direction, settled[axis, direction]))
        passed = self._passed()
        self._for_each(ways, lambda axis, direction: self._widened(axis, direction, passed))

    def side(self, name: str, direction: int) -> Side:
        """An end that was walked to. One that could not be found is open, which is the cautious reading."""
        side = self._reached[name, direction].side
        assert side is not None
        return replace(side, ending="open") if side.ending == "failed" else side

    def own_side(self, axis: Axis, direction: int) -> Side:
        """An end of the chosen variant's own interval."""
        reach = _Reach()
        for member in self.all_members.of_variant(self.chosen, 0.0, axis.name)[:1]:
            region = member.region()
            self._go(reach, member, region, direction, partial(region.side, axis, direction))
        assert reach.side is not None
        return replace(reach.side, ending="open") if reach.side.ending == "failed" else reach.side

    def limiting(self, name: str, direction: int) -> Fitted | None:
        """The variant that sets an end; None if that was not walked to."""
        reach = self._reached.get((name, direction))
        return reach.set_by if reach else None

    @property
    def space_with_gamma(self) -> Space:
        """That of the chosen variant; or, if that does not rebind, that of the model as asked."""
        return self.chosen.space if self.chosen.variant.rebinds else self.search.variants.result.space

    def walked(self, name: str) -> list[tuple[Member, Region]]:
        """The regions that know the profiles along a quantity."""
        return [each for (own, _), reach in self._reached.items() if own == name for each in reach.walked]

    def cut_short(self) -> list[str]:
        """The quantities with an end that the limit on work has left open."""
        return list(dict.fromkeys(name for (name, _), reach in self._reached.items() if reach.is_cut_short))

    def improve_the_search(self) -> bool:
        """Give it each higher maximum that a walk has come upon, and return whether there was one."""
        passed, has_improved = self._passed(), False
        for member in dict.fromkeys(each for members in self._members.values() for each in members):
            fitted, stops = member.fitted, passed.get(member.maximum)
            if not stops or self.search.store.fit_of(fitted.variant) is not fitted:
                continue
            highest = max(stops, key=lambda stop: stop.value)
            least_gain = _GAIN_OF_CHOSEN if fitted is self.chosen else _GAIN_OF_ANY
            if highest.value > member.top + least_gain:
                again = climbs.refined(fitted, highest.point, HEIGHT_ONLY if fitted.care == Care.THOROUGH else ROUGHLY)
                if again.log_likelihood > fitted.log_likelihood + least_gain:
                    self.search.keep(again)
                    has_improved = True
        return has_improved

    def _pioneers(self, ways: list[Way]) -> dict[Way, Way]:
        """Of the groups' copies of one end, the outermost goes first, and shows which variant matters to the others."""
        space = self.chosen.space
        values = point_estimates(self.chosen.maximum, answer_quantities(space).values())
        alike: dict[tuple, list[Way]] = {}
        for axis, direction in ways:
            stem, groups = groups_in(axis.name, space.groups)
            alike.setdefault((stem, len(groups), direction), []).append((axis, direction))

        def outwards(way: Way) -> float:
            return way[1] * values[way[0].name].value if way[0].name in values else 0.0

        return {way: max(copies, key=outwards) for copies in alike.values() for way in copies}

    def _for_each(self, ways: list[Way], work: Callable[[Axis, int], _Reach]) -> None:
        """No walk sees what another of these finds, so the outcome does not depend on which thread comes first."""
        reaches = in_threads(lambda way: work(*way), ways, self.search.threads)
        self._reached |= {(axis.name, direction): each for (axis, direction), each in zip(ways, reaches, strict=True)}

    def _passed(self) -> dict[Maximum, list[Stop]]:
        passed: dict[Maximum, list[Stop]] = {}
        for member, region in (each for reach in self._reached.values() for each in reach.walked):
            passed.setdefault(member.maximum, []).extend(region.all_stops())
        return passed

    def _reach(self, axis: Axis, direction: int, like: _Reach | None = None) -> _Reach:
        """The walks that may go farthest come first, as the others then need only see that they fall short.

        Once the end of another group is known, and `like` this one, the variant that set that one goes first. Any other
        but the chosen one is then walked only if its curvature would take it farther.
        """
        members, result, reach = self.members(axis.name), self.search.variants.result, _Reach()
        profiles, held = _profiles(members, axis)
        if members and members[0].maximum is result.maximum and axis.name in result.sides:  # the fit has walked there
            reach.side, profiles = result.sides[axis.name][direction > 0], profiles[1:]
        if not members or not all(_counterparts(axis.name, each.fitted.space) for each in members):
            reach.side = self._open(direction)  # a variant does without this quantity, so it can have any value

        def likely_reach(member: Member, own_axis: Axis) -> float:
            is_first = member.fitted is like.set_by if like else member is members[0]
            excess = _EXCESS_MARGIN * like.excess.get(member.fitted, 0.0) if like else 0.0
            return math.inf if is_first else direction * member.region().likely_end(own_axis, direction) - excess

        likely = {} if reach.side and reach.side.ending == "open" else {each: likely_reach(*each) for each in profiles}
        for member, own_axis in sorted(likely, key=lambda profile: -likely[profile]):
            falls_short = reach.side is not None and likely[member, own_axis] < direction * reach.side.position
            if like is None or member is members[0] or not falls_short:
                region = member.region()
                self._go(reach, member, region, direction, partial(region.side, own_axis, direction, reach.side))
        for position in held:
            if reach.side is None or (reach.side.ending != "open" and direction * (position - reach.side.position) > 0):
                reach.side = Side(position, self.chosen.maximum.point, "closed")
        if reach.side and math.isfinite(end := direction * reach.side.position):
            reach.excess = {member.fitted: far - end for (member, _), far in likely.items() if end < far < math.inf}
        self._bar.advance()
        return reach

    def _widened(self, axis: Axis, direction: int, passed: dict[Maximum, list[Stop]]) -> _Reach:
        reach = self._reached[axis.name, direction]
        for member, own_axis in _profiles(self.members(axis.name), axis)[0]:
            region = member.region()
            region.take_in(member.maximum, passed.get(member.maximum, []))
            assert reach.side is not None
            self._go(reach, member, region, direction, partial(region.widened, reach.side, own_axis, direction))
        return reach

    def _go(self, reach: _Reach, member: Member, region: Region, direction: int, walk: Callable[[], Side]) -> None:
        try:
            with climbs.limited(member.maximum.likelihood):
                side = walk()
        except TooMuchWork:
            side, reach.is_cut_short = self._open(direction), True
        reach.walked.append((member, region))
        if side is not reach.side:  # its point lies in another space
            reach.side = Side(side.position, self.chosen.maximum.point, side.ending)
            reach.set_by = member.fitted

    def _open(self, direction: int) -> Side:
        return Side(direction * math.inf, self.chosen.maximum.point, "open")


def _profiles(members: list[Member], axis: Axis) -> tuple[list[tuple[Member, Axis]], list[float]]:
    """Each member with the axis as it is called there; and the positions at which the others hold the quantity."""
    profiles, held = [], []
    for member in members:
        for name in _counterparts(axis.name, member.fitted.space):
            if (value := _held_value(name, member.maximum)) is None:
                profiles.append((member, replace(axis, name=name)))
            else:
                held.append(float(axis.scale.coordinate(value)))
    return profiles, held


def _counterparts(name: str, space: Space) -> list[str]:
    """What a quantity is called in a variant. A rival may differ by group in other parameters than the model does."""
    names = answer_quantities(space).keys() | {parameter.name for parameter in space.free}
    if name in names:
        return [name]
    stem, groups = groups_in(name, space.groups)
    if groups and stem in names:
        return [name if is_comparison(name) else stem]
    return [copy for group in space.groups if (copy := labelled(name, group)) in names]


def _held_value(name: str, maximum: Maximum) -> float | None:
    """The value of a quantity which cannot move in this variant; else None. The ratio of groups that are alike is 1."""
    if quantity := answer_quantities(maximum.likelihood.space).get(name):
        estimate = point_estimates(maximum, [quantity])[name]
        return estimate.value if estimate.fixed else None
    return float(is_ratio(name)) if is_comparison(name) else None
