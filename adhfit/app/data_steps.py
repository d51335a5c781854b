"""Steps 1 and 2: the files, and the experiment."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from shiny import Inputs, Session, reactive, render, ui

from adhfit.api.examples import titration_example
from adhfit.app import views
from adhfit.app.archive import Archive, opened, restore
from adhfit.app.choices import PART_FIELDS, REBIND
from adhfit.app.fitting import Fitting, Order
from adhfit.app.request import assay_fields_for, assay_problem, differences_for
from adhfit.app.study import Study
from adhfit.app.tab import Tab
from adhfit.app.words import in_page_words
from adhfit.errors import InputError

# A file's name, and its content; or what the page's own zip holds.
Incoming = tuple[str, bytes | Archive]


def data_steps(input: Inputs, session: Session, tab: Tab) -> None:
    """An upload that would replace something is `waiting` for the user's word."""
    refused = reactive.value("")
    waiting: reactive.Value[list[Incoming]] = reactive.value([])

    def take(name: str, content: bytes | Archive, replaces: bool) -> None:
        if isinstance(content, Archive):
            _open_archive(content, tab)
        else:
            tab.study.add(name, content, replaces)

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
        receive([("simulated example.csv", titration_example().encode())])
        ui.update_radio_buttons("question", selected=REBIND)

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
        study, data = tab.current(), None
        with suppress(InputError):
            data = study.data()
        typed, problems = {name: text for name, text in tab.assay().items() if text}, study.field_problems()
        problems |= {name: assay_problem(data, name, text) for name, text in typed.items() if data}
        state: dict[str, Any] = {
            "shown": [*study.needed_fields(), *assay_fields_for(data), *typed],
            "problems": {name: in_page_words(problem) for name, problem in problems.items() if problem},
            "hasShear": bool(data and data.force_per_stress),
            "differences": differences_for(data),
        }
        await session.send_custom_message("fields", state)

    @render.ui
    def upload_problem() -> ui.HTML:
        return ui.HTML(views.problem_html(refused()))

    @render.ui
    def asking() -> ui.HTML | None:
        return next((ui.HTML(views.asking_html(name, isinstance(each, Archive))) for name, each in waiting()), None)

    @render.ui
    def files() -> ui.HTML:
        return ui.HTML(views.files_html(tab.current()))

    @render.ui
    def conditions() -> ui.HTML:
        try:
            return ui.HTML(views.conditions_html(tab.current().data()))
        except InputError as error:
            return ui.HTML(views.problem_html(str(error)))


def _edit(study: Study, choice: dict[str, Any]) -> None:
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
    elif kind == "use":
        upload.parts[index].is_used = choice["value"] is True
    elif kind == "control":
        upload.parts[index].is_control = choice["value"] is True
    elif kind in PART_FIELDS:
        upload.parts[index].typed[kind] = str(choice["value"]).strip()


def _open_archive(archive: Archive, tab: Tab) -> None:
    """The study on the page goes only once the new one has been opened whole."""
    study = tab.new_study()
    try:
        request = restore(archive, study)
    except InputError:
        shutil.rmtree(study.folder, ignore_errors=True)
        raise
    shutil.rmtree(tab.study.folder, ignore_errors=True)
    tab.study = study
    tab.saved.set(study.fingerprint(request))
    figure = archive.analysis.get("figure", {})
    tab.show(request, figure)
    tab.go_on_with(None)
    if archive.stored:
        tab.go_on_with(Fitting(tab.worker, Order.of(study, request, figure), study.folder, archive.stored))
