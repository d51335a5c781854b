"""Steps 1 and 2: the files, and the experiment."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from shiny import Inputs, Session, reactive, render, ui

from adhfit.api.examples import titration_example
from adhfit.app import views
from adhfit.app.archive import Archive, opened, restore
from adhfit.app.choices import PART_FIELDS, REBIND, UNIT_FIELDS
from adhfit.app.fields import field_state
from adhfit.app.fitting import Fitting, Order
from adhfit.app.request import Request
from adhfit.app.study import Study
from adhfit.app.tab import Tab
from adhfit.errors import InputError

EXAMPLE = "simulated example.csv"
# A file's name, and its content; or what the page's own zip holds; or None for the example.
Content = bytes | Archive | None


def data_steps(input: Inputs, session: Session, tab: Tab) -> None:
    """An upload that would replace something is `waiting` for the user's word."""
    refused = reactive.value("")
    waiting: reactive.Value[list[tuple[str, Content]]] = reactive.value([])

    def take(name: str, content: Content, replaces: bool) -> None:
        if content is None:
            _open_example(tab)
        elif isinstance(content, Archive):
            _open_archive(content, tab)
        else:
            tab.study.add(name, content, replaces)
            if name != EXAMPLE and (key := tab.study.namesake(EXAMPLE)) is not None:
                tab.study.remove(key)  # it must not be pooled with measured data
                tab.clear()

    def receive(files: list[tuple[str, bytes]]) -> None:
        tab.worker.start()
        problems = []
        for name, content in files:
            try:
                if archive := opened(content):
                    must_ask = bool(tab.study.uploads)
                else:
                    tab.study.check_is_new(name, content)
                    must_ask = tab.study.namesake(name) is not None
                if must_ask:
                    waiting.set([*waiting(), (name, archive or content)][-50:])
                else:
                    take(name, archive or content, replaces=False)
            except InputError as error:
                problems.append(str(error) if str(error).startswith((name, "The page")) else f"{name}: {error}")
        refused.set(" ".join(dict.fromkeys(problems)))
        tab.edited()

    @reactive.effect
    @reactive.event(input.upload)
    def _uploaded() -> None:
        files = [(str(file["name"]), Path(file["datapath"]).resolve()) for file in input.upload()]
        # A browser can set any input, so a path counts only within the server's own temporary folder.
        if all(path.is_relative_to(tab.worker.folder.parent.resolve()) for _, path in files):
            receive([(name, path.read_bytes()) for name, path in files])
        else:
            refused.set("Only uploaded files can be read.")

    @reactive.effect
    @reactive.event(input.example)
    def _example() -> None:
        tab.worker.start()
        if any(upload.name != EXAMPLE for upload in tab.study.uploads.values()):
            waiting.set([("the example", None), *(each for each in waiting() if each[1] is not None)])
        else:
            _open_example(tab)
            tab.edited()

    @reactive.effect
    @reactive.event(input.choice)
    def _chosen() -> None:
        refused.set("")
        with suppress(KeyError, IndexError, ValueError, TypeError):  # a click on what has since gone
            if (choice := input.choice())["kind"] not in ("replace", "both", "old"):
                _edit(tab.study, choice)
            else:
                (name, content), *others = waiting()
                waiting.set(others)
                try:
                    if choice["kind"] != "old":
                        take(name, content, replaces=choice["kind"] == "replace")
                except InputError as error:
                    refused.set(f"{name}: {error}")
        tab.edited()

    @reactive.effect
    async def _show_fields() -> None:
        await session.send_custom_message("fields", field_state(tab))

    @render.ui
    def upload_problem() -> ui.HTML:
        return ui.HTML(views.problem_html(refused()))

    @render.ui
    def asking() -> ui.HTML | None:
        return next((ui.HTML(views.asking_html(name, not isinstance(each, bytes))) for name, each in waiting()), None)

    @render.ui
    def files() -> ui.HTML:
        return ui.HTML(views.files_html(tab.current()))

    @render.ui
    def conditions() -> ui.HTML:
        try:
            return ui.HTML(views.conditions_html(tab.current()))
        except InputError as error:
            return ui.HTML(views.problem_html(str(error)))


def _edit(study: Study, choice: dict[str, Any]) -> None:
    kind, text = choice["kind"], str(choice.get("value", "")).strip()
    if kind == "reference":
        study.reference = text
        return
    upload = study.uploads[int(choice["file"])]
    part = upload.parts[int(choice.get("part", 0))]
    if kind == "remove":
        study.remove(int(choice["file"]))
    elif kind in UNIT_FIELDS:
        upload.units = {name: unit for name, unit in (upload.units | {kind: text}).items() if unit}
    elif kind in PART_FIELDS:
        part.typed[kind] = text
    elif kind == "open":
        upload.opened = part.sheet
    elif kind == "use":
        part.is_used = choice["value"] is True
    elif kind == "control":
        part.is_control = choice["value"] is True
    elif kind == "answer":
        upload.answer(part, int(choice["index"]))
    elif kind == "role":
        upload.set_role(part, int(choice["index"]), text)
    elif kind == "unit":
        upload.replace_unit(part, choice["index"])
    elif kind == "reset":
        for each in upload.parts:
            each.answers, each.roles = {}, {}


def _open_example(tab: Tab) -> None:
    """In place of all else, as the settings of another study do not suit it."""
    study = tab.new_study()
    study.add(EXAMPLE, titration_example().encode())
    _go_on_with(study, Request(REBIND), {}, tab)


def _open_archive(archive: Archive, tab: Tab) -> None:
    """The study on the page goes only once the new one has been opened whole."""
    study, figure = tab.new_study(), archive.analysis.get("figure", {})
    try:
        request = restore(archive, study)
    except InputError:
        shutil.rmtree(study.folder, ignore_errors=True)
        raise
    _go_on_with(study, request, figure, tab)
    fingerprint = study.fingerprint(request)
    tab.saved.set(fingerprint)
    if not fingerprint or study.set_aside():
        tab.clear(
            "The data in this zip cannot be read as they stand; steps 1 and 2 say why. Its result is still in its "
            "report.html. Mend that, choose the model again, and press Fit."
        )
        return
    if not archive.stored:
        tab.clear("This zip holds no result for its data and settings as they now are, so it needs a fit. Press Fit.")
        return
    job = Fitting(tab.worker, Order.of(study, request, figure), study.folder, archive.stored)
    job.is_saved, job.held_figures = True, views.figures_html(archive.figures)
    tab.go_on_with(job)


def _go_on_with(study: Study, request: Request, figure: dict[str, str], tab: Tab) -> None:
    shutil.rmtree(tab.study.folder, ignore_errors=True)
    tab.study = study
    tab.show(request, figure)
    tab.clear()
