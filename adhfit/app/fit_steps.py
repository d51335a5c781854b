"""Steps 3 and 4: the fit, and its zip."""

from collections.abc import AsyncIterator

from shiny import Inputs, Session, reactive, render, ui

from adhfit.app import views
from adhfit.app.choices import GROUPS
from adhfit.app.fitting import ANSWER, FIGURES, STOP, UNCHECKED, Fitting, Order
from adhfit.app.tab import Tab
from adhfit.errors import InputError


def fit_steps(input: Inputs, session: Session, tab: Tab) -> None:
    """`message` says why there is no fit."""
    fitting, stage, message = tab.fitting, tab.stage, reactive.value("")

    def clear(problem: str = "") -> None:
        tab.go_on_with(None)
        message.set(problem)

    def reached(*stages: str) -> Fitting | None:
        return fitting() if stage() in stages else None

    @reactive.effect
    @reactive.event(input.question)
    def _suggest_a_difference() -> None:
        if input.question() == GROUPS and not input.differing():
            ui.update_checkbox_group("differing", selected=["k0", "F_b"])

    @reactive.effect
    @reactive.event(input.fit)
    def _start() -> None:
        clear()
        try:
            study = tab.current()
            tab.go_on_with(Fitting(tab.worker, Order.of(study, tab.request(), tab.figure()), study.folder))
        except InputError as error:
            message.set(str(error))

    @reactive.effect
    @reactive.event(input.cancel)
    def _cancel() -> None:
        clear("The fit was cancelled.")
        tab.worker.start()

    @reactive.effect
    @reactive.event(input.stop)
    def _stop() -> None:
        tab.worker.tell(STOP)

    @reactive.effect(priority=1)  # before anything shows a new fit at the stage of the old one
    def _watch() -> None:
        stage.set(now := job.stage if (job := fitting()) else "")
        if now not in ("", "done"):
            reactive.invalidate_later(0.05 if now == "fitting" else 0.2)

    @reactive.effect
    def _redraw() -> None:
        if (job := reached("done")) and job.has_report and (order := job.order.drawn(tab.figure())) != job.order:
            tab.go_on_with(job.redrawn(order))

    @reactive.effect
    async def _guard_unsaved_work() -> None:
        is_saved = not tab.current().uploads or (tab.fingerprint() == tab.saved() != "")
        await session.send_custom_message("saved", {"saved": is_saved})

    @render.ui
    def cancelling() -> ui.TagChild:
        if not reached("fitting", "checking"):
            return None
        stop = ui.input_action_button("stop", "Stop here, and keep this fit") if reached("checking") else None
        return ui.span(ui.input_action_button("cancel", "Cancel"), stop, ui.tags.progress(aria_label="Fitting"))

    @render.ui
    def progress() -> str | None:
        if not (job := reached("fitting", "checking")):
            return None
        reactive.invalidate_later(0.5)
        return job.progress()

    @render.ui
    def staleness() -> ui.HTML | None:
        if not (job := reached("checking", "reporting", "done")) or job.order.fingerprint == tab.fingerprint():
            return None
        return ui.HTML(views.problem_html("The data or settings have changed since this fit. Press Fit again."))

    @render.ui
    def answer() -> ui.HTML:
        if job := reached("reporting", "done"):
            return ui.HTML(job.html(ANSWER) or views.problem_html(f"The fit stopped: {job.progress()}"))
        if job := reached("checking"):
            return ui.HTML(job.html(UNCHECKED))
        return ui.HTML("" if fitting() else views.problem_html(message()))

    @render.ui
    def figures() -> ui.TagChild:
        if reached("opening", "reporting"):
            return ui.p("The figures are being drawn.", class_="quiet")
        return ui.HTML(job.html(FIGURES)) if (job := reached("done")) else None

    @render.ui
    def keeping() -> ui.TagChild:
        if not (job := reached("done")) or not job.has_report:
            return ui.p("After a fit, its report can be downloaded here.", class_="quiet")
        return ui.TagList(
            ui.download_button("download", "Download the report", class_="btn-primary"),
            ui.p("The zip holds the report, your data and the settings. Drop it on this page to go on from here."),
        )

    @render.download_button(filename="adhfit-report.zip")
    async def download() -> AsyncIterator[bytes]:
        if job := reached("done"):
            async with reactive.lock():
                tab.saved.set(job.order.fingerprint)
                await reactive.flush()
            yield job.archive()
