"""The parts of the page that stay."""

from shiny import ui

from adhfit.app.choices import LABELS, MODELS
from adhfit.app.guard import MAX_FILES, MAX_UPLOAD_MB
from adhfit.options import LoadOptions
from adhfit.version import __version__


def page() -> ui.Tag:
    """Four steps on one screen."""
    return ui.page_fixed(
        ui.head_content(
            ui.tags.link(rel="stylesheet", href="static/app.css"),
            ui.tags.link(rel="icon", href="data:,"),
            ui.tags.script(src="static/app.js", defer=True),
        ),
        ui.h1("adhfit ", ui.span(f"{__version__} · your data stay on this computer", class_="quiet")),
        _step(
            "1. Data",
            ui.div(
                ui.input_file(
                    "upload",
                    f"Drop files anywhere on this page: text, Excel, MATLAB; up to {MAX_FILES}, of "
                    f"{MAX_UPLOAD_MB} MB each",
                    multiple=True,
                    width="100%",
                ),
                ui.input_action_button("example", "Take the simulated example"),
                class_="drop",
            ),
            ui.div(id="too-large", class_="problem", role="alert", data_megabytes=MAX_UPLOAD_MB),
            ui.output_ui("upload_problem"),
            ui.output_ui("files"),
        ),
        _step("2. Experiment", ui.div(*map(_field, LABELS), class_="fields"), ui.output_ui("conditions")),
        _step(
            "3. Fit",
            ui.input_radio_buttons(
                "model",
                "What holds the contact?",
                {key: words for key, (words, _) in MODELS.items()},
                selected="single",
                width="100%",
            ),
            ui.input_text("known", "Values that you know, such as k0=10 n_total=3", width="24rem"),
            ui.input_checkbox("sensitivity", "Also show what the answer rests on", width="100%"),
            ui.input_action_button("fit", "Fit", class_="btn-primary"),
            ui.output_ui("cancelling", inline=True),
            ui.output_ui("progress", inline=True, role="status"),
            ui.output_ui("staleness"),
            ui.output_ui("answer"),
        ),
        _step("4. Keep", ui.output_ui("keeping")),
        title="adhfit",
        lang="en",
    )


def _step(title: str, *content: ui.TagChild) -> ui.Tag:
    return ui.tags.section(ui.h2(title), *content)


def _field(name: str) -> ui.Tag:
    return ui.div(
        ui.input_text(name, LABELS[name], width="100%", update_on="blur"),
        ui.div(LoadOptions.declared[name].help, class_="quiet"),
        ui.div(class_="problem", role="alert"),
        class_="field",
        hidden=True,
        data_field=name,
    )
