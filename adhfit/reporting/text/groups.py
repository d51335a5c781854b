"""How the groups compare with the reference: in words, and as a table of p-values."""

from adhfit.digits import number, p_clause, p_value
from adhfit.fitting.estimates import Difference, Estimate
from adhfit.fitting.result import Fit, quoted
from adhfit.grammar import listed
from adhfit.models.space import base_name, groups_in, is_ratio
from adhfit.reporting.text.caveats import DO_NOT_QUOTE, caveat
from adhfit.reporting.text.intervals import value_and_ends
from adhfit.reporting.text.tables import Rows

_OF_THE_BOND = ("k0", "F_b", "gamma", "affinity")
# Of more ratios than the first, only those that differ are given, and no more than the second.
_FEW_RATIOS, _MOST_CLAUSES = 4, 6


def on_groups(result: Fit) -> str:
    """By the ratio of k_off, which is known best, and then by those of what was fitted for each group."""
    leading = quoted(result)
    ratios = _quotable_ratios(result)
    if not ratios or not leading.has_intervals:
        return ""
    clear = [key for key in ratios if _differs(*key, ratios[key], result)]
    shown = list(ratios) if len(ratios) <= _FEW_RATIOS else clear
    clauses = []
    for key, earlier in zip(shown[:_MOST_CLAUSES], [None, *shown], strict=False):
        goes_on = earlier in clear and key in clear and earlier is not None and earlier[0] == key[0]
        subject = "" if goes_on else f"{_subject(key[0], leading)} {'is' if key in clear else 'shows'} "
        clauses.append(subject + _on_ratio(key[1], ratios[key], key in clear))
    if len(shown) > len(clauses):
        clauses.append(f"the table has {len(shown) - len(clauses)} more that differ")
    elif len(shown) < len(ratios):
        clauses.append(f"no {'other ' if shown else ''}ratio differs clearly from 1")
    tested = {_as_shown(each.parameter) for each in _differences(result)}
    shared = [_as_shown(each.name) for each in leading.space.free]
    same = listed(name for name in shared if name in _OF_THE_BOND and name not in tested)
    assuming = f", and assuming the same {same}" if same else ""
    said = [f"Compared with '{leading.space.groups[0]}'{assuming}, {listed(clauses)}.", *_on_the_unnamed(result)]
    return " ".join(said)


def difference_rows(result: Fit) -> Rows:
    """A row for each group, with the adjusted p-value of each parameter; nothing without any."""
    p_values = {(each.group, each.parameter): p_value(each.p_adjusted) for each in _differences(result)}
    if not p_values:
        return []
    reference, *others = quoted(result).space.groups
    names = list(dict.fromkeys(name for _, name in p_values))
    heading = f"{'adjusted p' if others[1:] else 'p'} against '{reference}'"
    return [[heading, *names], *([group, *(p_values[group, name] for name in names)] for group in others)]


def _differences(result: Fit) -> list[Difference]:
    return result.answer.differences if result.answer else []


def _as_shown(parameter: str) -> str:
    """A ratio is of F_b, where the fit and its test are of x_b."""
    return parameter.replace("x_b", "F_b")


def _quotable_ratios(result: Fit) -> dict[tuple[str, str], Estimate]:
    """By parameter and group."""
    space, estimates = quoted(result).space, quoted(result).parameters
    has_rate_first = bool(_differences(result))
    stems = ["k_off"] * has_rate_first + [_as_shown(name) for name in space.names if name in space.per_group]
    names = [name for stem in stems for name in estimates if is_ratio(name) and base_name(name) == stem]
    names = [name for name in names if not estimates[name].fixed and DO_NOT_QUOTE not in caveat(name, result)]
    return {(base_name(name), groups_in(name, space.groups)[1][0]): estimates[name] for name in names}


def _differs(stem: str, group: str, ratio: Estimate, result: Fit) -> bool:
    """By its adjusted p-value; or, without one, by its interval."""
    for each in _differences(result):
        if (_as_shown(each.parameter), each.group) == (stem, group):
            return each.is_clear
    return (ratio.low is not None and ratio.low > 1) or (ratio.high is not None and ratio.high < 1)


def _subject(stem: str, leading: Fit) -> str:
    force = leading.space.mid_force or leading.space.only_force
    return f"k_off at {number(force)} pN" if stem == "k_off" and force else stem


def _on_ratio(group: str, ratio: Estimate, differs: bool) -> str:
    value, low, high = value_and_ends(ratio)
    if not differs:
        return f"no clear difference in '{group}' (ratio {value}, {low} to {high})"
    if not ratio.low or ratio.high is None:
        return f"{f'at most {high}' if not ratio.low else f'at least {low}'} times as high in '{group}'"
    return f"{value} times as high in '{group}' ({low} to {high})"


def _on_the_unnamed(result: Fit) -> list[str]:
    """The differences in the bond that the user has not asked about."""
    leading, named, said = quoted(result).space.per_group, result.space.per_group, []
    tested = dict.fromkeys(each.parameter for each in _differences(result))
    if needed := [_as_shown(name) for name in tested if name in leading - named]:
        said.append(f"The groups differ in {listed(needed)} too, so the answer gives each its own.")
    others = [each for each in _differences(result) if each.parameter not in {*leading, "k_off", "k_on"}]
    if clear := [each for each in others if each.is_clear][:_MOST_CLAUSES]:
        where = listed(f"{each.parameter} in '{each.group}' ({p_clause(each.p_adjusted)})" for each in clear)
        said.append(
            f"There are signs of a difference in {where}; the ratios allow for that. For its size, add --per-group "
            f"{clear[0].parameter}."
        )
    return said
