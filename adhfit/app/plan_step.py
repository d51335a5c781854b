"""Step 5: the next experiment, with the latest answer as its pilot."""

import re
from pathlib import Path

from shiny import Inputs, Session, reactive, render, ui

from adhfit.api.outcomes import Design
from adhfit.api.planning import design
from adhfit.app import views
from adhfit.app.choices import PLAN_FIELDS
from adhfit.app.tab import Tab
from adhfit.app.typed import typed_values, with_decimal_point
from adhfit.app.words import ASKS_FOR_A_GUESS
from adhfit.errors import InputError
from adhfit.models.space import labelled
from adhfit.planning.experiment import FEWEST_DAYS
from adhfit.reporting.files.restoring import read_result
from adhfit.theory.rates import check_count
from adhfit.units import positive_quantity, quantity


def plan_step(input: Inputs, session: Session, tab: Tab) -> None:
    """A plan goes with the fit that it came from."""
    shown = reactive.value("")

    @reactive.effect
    async def _offer() -> None:
        job = tab.fitting() if tab.stage() == "done" else None
        shown.set("")
        await session.send_custom_message("planning", {"offered": bool(job and job.has_answer)})

    @reactive.effect
    @reactive.event(input.plan)
    async def _plan() -> None:
        if not (job := tab.fitting()) or not job.has_answer:
            return
        typed = {name: with_decimal_point(str(input[f"plan_{name}"]())) for name in PLAN_FIELDS}
        try:
            shown.set(views.plan_html(planned_from(job.report, typed_values(str(input.guesses())), **typed)))
        except InputError as error:
            shown.set(views.problem_html(str(error)))
            if ASKS_FOR_A_GUESS in str(error):
                await session.send_custom_message("guessing", {})

    @render.ui
    def planned() -> ui.HTML:
        return ui.HTML(shown())


def planned_from(folder: Path, guesses: dict[str, str], total_events: str, days: str, fold: str) -> Design:
    """The `fold` is that of each group of the pilot but the reference; or else of a mutant, which is added."""
    pilot, values = read_result(folder, None, None), dict(guesses)
    if fold:
        factor = positive_quantity(re.sub(r"(?i) ?(x|×|-?fold)$", "", fold), "number", "fold")
        values |= {labelled("k0", group): f"{factor!r}x" for group in pilot.space.groups[1:] or ["mutant"]}
    n_days = check_count("days", quantity(days, "number", "days"), FEWEST_DAYS, 1000) if days else None
    events = re.sub(r"[\s,]", "", total_events)
    return design(result=pilot, parameters=values, total_events=events, days=n_days if pilot.data.timed else None)
