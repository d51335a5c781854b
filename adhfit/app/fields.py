"""Which fields the page shows, and what is wrong with what they hold."""

from contextlib import suppress
from typing import Any

from adhfit.app.request import (
    assay_fields_for,
    assay_problem,
    differences_for,
    known_problem,
    reference_in,
    references_for,
)
from adhfit.app.tab import Tab
from adhfit.app.words import in_page_words
from adhfit.errors import InputError
from adhfit.observations.data import Data


def field_state(tab: Tab) -> dict[str, Any]:
    """For the page's script."""
    study, data = tab.current(), _data(tab)
    typed = [name for name, text in tab.assay().items() if text]
    return {
        "shown": [*study.needed_fields(), *assay_fields_for(data), *typed, "known"],
        "problems": {name: in_page_words(problem) for name, problem in field_problems(tab).items()},
        "hasShear": bool(data and data.force_per_stress),
        "differences": differences_for(data),
        "groups": references_for(data),
        "reference": reference_in(data, study.reference),
    }


def field_problems(tab: Tab) -> dict[str, str]:
    """By the field's name."""
    problems = tab.current().field_problems()
    if data := _data(tab):
        problems |= {name: assay_problem(data, name, text) for name, text in tab.assay().items() if text}
        with suppress(InputError):
            problems["known"] = known_problem(data, tab.request())
    return {name: problem for name, problem in problems.items() if problem}


def _data(tab: Tab) -> Data | None:
    try:
        return tab.current().data()
    except InputError:  # step 2 says why its parts cannot be pooled
        return None
