"""The state of one tab, which all steps share."""

import tempfile
from pathlib import Path

from shiny import Inputs, reactive, ui

from adhfit.app.choices import ASSAY_FIELDS, LABELS, WIDTHS
from adhfit.app.fitting import Fitting, Worker
from adhfit.app.request import Request
from adhfit.app.study import Study
from adhfit.app.typed import with_decimal_point
from adhfit.errors import InputError
from adhfit.options import as_list


class Tab:
    """`current()` is the study, read with the latest fields. `saved` is the fingerprint of its last zip.

    `fitting` is the latest fit, if there is one; and `stage` is how far that is, or "" without one. Then `message`
    may say why. `figures` are the last that were drawn, which stay until the next are ready.
    """

    def __init__(self, input: Inputs) -> None:
        self.worker, self._input = Worker(), input
        self.study, self._edits, self.saved = self.new_study(), reactive.value(0), reactive.value("")
        self.fitting: reactive.Value[Fitting | None] = reactive.value(None)
        self.stage, self.message, self.figures = reactive.value(""), reactive.value(""), reactive.value("")

        @reactive.calc
        def current() -> Study:
            self._edits()
            self.study.read({name: str(input[name]()) for name in LABELS}, input.days_differ() is True)
            return self.study

        self.current = current

    def new_study(self) -> Study:
        """An empty one."""
        return Study(Path(tempfile.mkdtemp(dir=self.worker.folder)))

    def edited(self) -> None:
        """Say that the study has changed."""
        self._edits.set(self._edits() + 1)

    def request(self) -> Request:
        """What is chosen in step 3."""
        given = self._input
        return Request(
            given.question(),
            given.model(),
            str(given.known()),
            tuple(as_list(given.differing())),
            given.days_differ() is True,
            tuple(as_list(given.ruled_out())),
            given.sensitivity() is True,
            reference=self.current().reference,
            **self.assay(),
        )

    def assay(self) -> dict[str, str]:
        """The fields of step 2 that describe the model."""
        return {name: with_decimal_point(str(self._input[name]())) for name in ASSAY_FIELDS}

    def figure(self) -> dict[str, str]:
        """What is chosen in step 4, as --figure takes it."""
        width = self._input.figure_width()
        chosen = {"width": width} if width and width in list(WIDTHS) else {}
        return chosen | ({"load": "shear"} if self._input.in_shear() is True else {})

    def go_on_with(self, fitting: Fitting | None) -> None:
        """Put this in place of the latest fit."""
        if old := self.fitting():
            old.discard()
        self.fitting.set(fitting)

    def clear(self, message: str = "") -> None:
        """Take the latest fit away, with its figures."""
        self.go_on_with(None)
        self.message.set(message)
        self.figures.set("")

    def show(self, request: Request, figure: dict[str, str]) -> None:
        """Put the study's fields, and these choices, on the page."""
        for name in LABELS:
            ui.update_text(name, value=self.study.fields.get(name, ""))
        for name in ASSAY_FIELDS:
            ui.update_text(name, value=getattr(request, name))
        ui.update_radio_buttons("figure_width", selected=figure.get("width", ""))
        ui.update_checkbox("in_shear", value="load" in figure)
        ui.update_radio_buttons("question", selected=request.question)
        ui.update_radio_buttons("model", selected=request.model)
        ui.update_text("known", value=request.known)
        ui.update_checkbox_group("differing", selected=list(request.differing))
        ui.update_checkbox("days_differ", value=request.days_differ)
        ui.update_checkbox_group("ruled_out", selected=list(request.ruled_out))
        ui.update_checkbox("sensitivity", value=request.sensitivity)

    def fingerprint(self) -> str:
        """Of the files and all settings; "" while they cannot be fitted."""
        try:
            return self.current().fingerprint(self.request())
        except InputError:
            return ""
