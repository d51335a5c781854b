"""What happens in one tab as the user types and clicks. Nothing here is shared with another tab."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from shiny import Inputs, Outputs, Session, reactive, render, ui

from adhfit.api.examples import titration_example
from adhfit.app import views
from adhfit.app.choices import EXAMPLE_MODEL, LABELS, MODELS
from adhfit.app.fitting import Fitting
from adhfit.app.study import Study
from adhfit.errors import InputError


def run_session(input: Inputs, output: Outputs, session: Session) -> None:
    """Shiny calls this once for each tab."""
    study, edits = Study(Path(tempfile.mkdtemp())), reactive.value(0)
    session.on_ended(lambda: shutil.rmtree(study.folder, ignore_errors=True))

    @reactive.calc
    def current() -> Study:
        edits()
        study.read({name: str(input[name]()) for name in LABELS})
        return study

    _data_steps(input, session, study, edits, current)
    _fit_steps(input, session, current)


def _data_steps(input: Inputs, session: Session, study: Study, edits: reactive.Value, current: reactive.Calc_) -> None:
    refused = reactive.value("")

    def add(files: list[tuple[str, bytes]]) -> None:
        problems = []
        for name, content in files:
            try:
                study.add(name, content)
            except InputError as error:
                problems.append(str(error))
        refused.set(" ".join(dict.fromkeys(problems)))
        edits.set(edits() + 1)

    @reactive.effect
    @reactive.event(input.upload)
    def _uploaded() -> None:
        files = [(str(file["name"]), Path(file["datapath"]).resolve()) for file in input.upload()]
        # A browser can set any input, so a path counts only within the server's own temporary folder.
        if all(path.is_relative_to(study.folder.parent.resolve()) for _, path in files):
            add([(name, path.read_bytes()) for name, path in files])
        else:
            refused.set("Only uploaded files can be read.")

    @reactive.effect
    @reactive.event(input.example)
    def _example() -> None:
        add([("simulated example.csv", titration_example().encode())])
        ui.update_radio_buttons("model", selected=EXAMPLE_MODEL)

    @reactive.effect
    @reactive.event(input.choice)
    def _chosen() -> None:
        with suppress(KeyError, IndexError, ValueError, TypeError):  # a click on what has since gone
            choice = input.choice()
            kind, key, index = choice["kind"], int(choice["file"]), int(choice.get("index", 0))
            upload = study.uploads[key]
            if kind == "answer":
                upload.answers.update([list(upload.offers().items())[index]])
            elif kind == "role":
                upload.roles[index] = str(choice["value"])
            elif kind == "reset":
                upload.answers, upload.roles = {}, {}
            elif kind == "remove":
                study.remove(key)
        refused.set("")
        edits.set(edits() + 1)

    @reactive.effect
    async def _show_fields() -> None:
        shown, problems = current().needed_fields(), current().field_problems()
        await session.send_custom_message("fields", {"shown": shown, "problems": problems})

    @render.ui
    def upload_problem() -> ui.HTML:
        return ui.HTML(views.problem_html(refused()))

    @render.ui
    def files() -> ui.HTML:
        return ui.HTML(views.files_html(current()))

    @render.ui
    def conditions() -> ui.HTML:
        try:
            return ui.HTML(views.conditions_html(current().data()))
        except InputError as error:
            return ui.HTML(views.problem_html(str(error)))


def _fit_steps(input: Inputs, session: Session, current: reactive.Calc_) -> None:
    fitting: reactive.Value[Fitting | None] = reactive.value(None)
    is_running, message = reactive.value(False), reactive.value("")

    def analysis() -> str:
        if input.model() not in MODELS:
            raise InputError("Choose one of the models on the page.")
        return str(current().analysis(input.model(), str(input.known()), input.sensitivity() is True))

    def discard() -> None:
        with reactive.isolate():
            if old := fitting():
                old.discard()

    def replace(new: Fitting | None, problem: str = "") -> None:
        discard()
        fitting.set(new)
        is_running.set(new is not None)
        message.set(problem)

    session.on_ended(discard)

    @reactive.effect
    @reactive.event(input.fit)
    def _start() -> None:
        try:
            replace(Fitting(current(), analysis()))
        except InputError as error:
            replace(None, str(error))

    @reactive.effect
    @reactive.event(input.cancel)
    def _cancel() -> None:
        replace(None, "The fit was cancelled.")

    @reactive.effect
    def _watch() -> None:
        if (job := fitting()) and job.is_running:
            reactive.invalidate_later(0.3)
        else:
            is_running.set(False)

    def finished() -> Fitting | None:
        return None if is_running() else fitting()

    @render.ui
    def cancelling() -> ui.TagChild:
        if not is_running():
            return None
        return ui.span(ui.input_action_button("cancel", "Cancel"), ui.tags.progress(aria_label="Fitting"))

    @render.ui
    def progress() -> str | None:
        if not (is_running() and (job := fitting())):
            return None
        reactive.invalidate_later(1)
        return job.progress()

    @render.ui
    def staleness() -> ui.HTML | None:
        if not (job := finished()) or not job.has_report:
            return None
        with suppress(InputError):
            if job.analysis == analysis() and job.files == list(current().uploads):
                return None
        return ui.HTML(views.problem_html("The data or settings have changed since this fit. Press Fit again."))

    @render.ui
    def answer() -> ui.HTML:
        if job := finished():
            return ui.HTML(job.answer() or views.problem_html(f"The fit stopped: {job.progress()}"))
        return ui.HTML(views.problem_html(message()))

    @render.ui
    def keeping() -> ui.TagChild:
        if not (job := finished()) or not job.has_report:
            return ui.p("After a fit, its report can be downloaded here.", class_="quiet")
        return ui.TagList(
            ui.download_button("download", "Download the report", class_="btn-primary"),
            ui.p(
                "The zip holds the report, your data and an analysis file. ",
                ui.code("adhfit run analysis.toml"),
                " gives the same numbers again.",
            ),
        )

    @render.download_button(filename="adhfit-report.zip")
    def download() -> Iterator[bytes]:
        if job := finished():
            yield job.archive()
