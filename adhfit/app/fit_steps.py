"""Steps 3 and 4: the fit, and its zip."""

from collections.abc import AsyncIterator

from shiny import Inputs, Session, reactive, render, ui

from adhfit.app import views
from adhfit.app.choices import GROUPS
from adhfit.app.fields import field_problems
from adhfit.app.fitting import ANSWER, STOP, UNCHECKED, Fitting, Order
from adhfit.app.tab import Tab
from adhfit.errors import InputError


def fit_steps(input: Inputs, session: Session, tab: Tab) -> None:
    """A fit is stale once the files or the settings differ from those that it was started with."""
    fitting, stage, message = tab.fitting, tab.stage, tab.message
    downloads, was_refused = reactive.value(0), reactive.value(False)

    def reached(*stages: str) -> Fitting | None:
        return fitting() if stage() in stages else None

    @reactive.effect
    @reactive.event(input.question)
    def _suggest_a_difference() -> None:
        if input.question() == GROUPS and not input.differing():
            ui.update_checkbox_group("differing", selected=["k0", "F_b"])

    def obstacle() -> str:
        try:
            tab.current().analysis(tab.request())
        except InputError as error:
            return str(error)
        return next(iter(field_problems(tab).values()), "")

    @reactive.effect
    @reactive.event(input.fit)
    async def _start() -> None:
        was_refused.set(bool(problem := obstacle()))
        if problem:
            tab.clear()
            await _point_at_fault(session, tab)
        else:
            tab.go_on_with(None)
            order = Order.of(tab.current(), tab.request(), tab.figure())
            tab.go_on_with(Fitting(tab.worker, order, tab.study.folder))

    @reactive.effect
    @reactive.event(input.cancel)
    def _cancel() -> None:
        tab.clear("The fit was cancelled.")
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
    def _take_figures() -> None:
        if (job := fitting()) and stage() and (html := job.figures()) is not None:
            tab.figures.set(html)

    @reactive.calc
    def is_stale() -> bool:
        job = reached("opening", "checking", "reporting", "done")
        return bool(job and job.order.fingerprint != tab.fingerprint())

    @reactive.calc
    def are_figures_due() -> bool:
        job = reached("fitting", "opening", "reporting")
        return bool(job and not job.held_figures)

    @reactive.effect
    async def _mark_result() -> None:
        downloads()
        has_saved_study = not tab.current().uploads or (tab.fingerprint() == tab.saved() != "")
        has_saved_result = not (job := fitting()) or job.is_saved or (stage() == "done" and not job.has_report)
        state = {"saved": has_saved_study and has_saved_result, "stale": is_stale(), "due": are_figures_due()}
        await session.send_custom_message("result", dict(state))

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
        words = "The data or settings have changed since this fit. Press Fit again."
        return ui.HTML(views.problem_html(words)) if is_stale() else None

    @render.ui
    def outdated() -> ui.HTML | None:
        words = "This zip is out of date: it holds the last fit, with the data and settings of that time."
        job = reached("done")
        return ui.HTML(views.problem_html(words)) if job and job.has_report and is_stale() else None

    @render.ui
    def answer() -> ui.HTML:
        if job := reached("reporting", "done"):
            return ui.HTML(job.html(ANSWER) or views.problem_html(f"The fit stopped: {job.progress()}"))
        if job := reached("checking"):
            return ui.HTML(job.html(UNCHECKED))
        return ui.HTML("" if fitting() else views.problem_html(message() or (obstacle() if was_refused() else "")))

    @render.ui
    def drawing() -> ui.Tag | None:
        is_drawing = are_figures_due() and stage() != "fitting"
        return ui.p("The figures are being drawn.", class_="quiet") if is_drawing else None

    @render.ui
    def figures() -> ui.HTML:
        return ui.HTML(tab.figures())

    @render.ui
    def keeping() -> ui.TagChild:
        if reached("opening", "reporting"):
            return ui.p("The report is being written.", class_="quiet")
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
                job.is_saved = True
                tab.saved.set(job.order.fingerprint)
                with reactive.isolate():
                    downloads.set(downloads() + 1)
                await reactive.flush()
            yield job.archive()


async def _point_at_fault(session: Session, tab: Tab) -> None:
    """Open the sheet that cannot be read, and put the cursor in the field that is at fault, if one is."""
    if obstacle := tab.study.obstacle():
        obstacle[0].opened = obstacle[1].sheet
        tab.edited()
    await session.send_custom_message("fault", {"field": next(iter(field_problems(tab)), "")})
