"""A seeded sample of what `python -m benchmarks.combinations` runs in full."""

import numpy as np
import pytest

from adhfit.models.model import Model, Modifier
from benchmarks import combinations


def sample():
    """For each shape, a few combinations at random."""
    random = np.random.default_rng(0)
    for shape in combinations.SHAPES:
        own = [case for case in combinations.cases() if case[2] == shape and not combinations.is_slow(case)]
        yield from (own[index] for index in random.choice(len(own), 4, replace=False))


def reasons_to_refuse(family, modifiers, shape):
    """As the manual gives them."""
    is_ramp, spreads = "loading_rate" in combinations.SHAPES[shape][0], {"lognormal", "gamma"} & set(modifiers)
    is_single = family in ("single", "catch-slip")
    reasons = {
        "Maturation needs one bond": "maturation" in modifiers and not is_single,
        "Populations are made of": "populations" in modifiers and not is_single,
        "no model under a ramp": is_ramp and (family == "two-state" or {"maturation", "scatter"} & set(modifiers)),
        "slowest decay rate": shape == "off-rates"
        and (family in ("poisson", "titration") or spreads or {"maturation", "scatter"} & set(modifiers)),
        "mean lifetime is infinite": shape == "means" and spreads and "maturation" in modifiers,
    }
    return [words for words, applies in reasons.items() if applies]


@pytest.mark.parametrize("case", list(sample()), ids=str)
def test_a_combination_is_refused_for_a_reason_or_is_right_throughout(case):
    outcome, reasons = combinations.check(case), reasons_to_refuse(*case)
    assert outcome["faults"] == []
    assert any(words in outcome.get("refused", "") for words in reasons) if reasons else "refused" not in outcome


@pytest.mark.parametrize("modifier", Modifier.__subclasses__())
def test_a_modifier_passes_on_each_member_that_it_does_not_define(modifier):
    for name in (name for name in vars(Model) if not name.startswith("_")):
        assert next(kind for kind in modifier.__mro__ if name in vars(kind)) is not Model, name
