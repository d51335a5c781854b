"""The parts of the page that stay."""

from htmltools import HTMLDependency
from shiny import ui

from adhfit.app.choices import (
    ASSAY_FIELDS,
    CHOICE_LABELS,
    DIFFERENCES,
    GUESSES,
    LABELS,
    MODELS,
    PLAN_FIELDS,
    QUESTIONS,
    RULED_OUT,
    WIDTHS,
)
from adhfit.app.guard import MAX_FILES, MAX_UPLOAD_MB
from adhfit.options import FitOptions, LoadOptions
from adhfit.version import __version__

# The page's policy blocks these parts of Shiny, and needs neither. An empty later version takes the place of each.
_WITH_INLINE_SCRIPTS = ("shiny-busy-indicators", "bootstrap-datepicker")


def page() -> ui.Tag:
    """Four steps on one screen, and a fifth once there is an answer."""
    return ui.page_fixed(
        ui.head_content(
            ui.tags.link(rel="stylesheet", href="static/app.css"),
            ui.tags.link(rel="icon", href="data:,"),
            ui.tags.script(src="static/app.js", defer=True),
        ),
        *(HTMLDependency(name, "9999") for name in _WITH_INLINE_SCRIPTS),
        ui.h1("adhfit ", ui.span(f"{__version__} · your data stay on this computer", class_="quiet")),
        _step(
            "1. Data",
            ui.div(
                ui.input_file(
                    "upload",
                    f"Drop files anywhere on this page: text, Excel, MATLAB, or a zip from step 4; "
                    f"up to {MAX_FILES}, of {MAX_UPLOAD_MB} MB each",
                    multiple=True,
                    width="100%",
                ),
                ui.input_action_button("example", "Take the simulated example"),
                class_="drop",
            ),
            ui.div(id="too-large", class_="problem", role="alert", data_megabytes=MAX_UPLOAD_MB),
            ui.output_ui("upload_problem"),
            ui.output_ui("asking"),
            ui.output_ui("files"),
        ),
        _step(
            "2. Experiment",
            ui.div(*map(_field, (LABELS | ASSAY_FIELDS).items()), class_="fields"),
            ui.output_ui("conditions"),
        ),
        _step(
            "3. Fit",
            ui.input_radio_buttons("question", "What do you want to know?", QUESTIONS, inline=True, width="100%"),
            ui.div(
                ui.input_checkbox_group(
                    "differing", CHOICE_LABELS["per_group"], DIFFERENCES, inline=True, width="100%"
                ),
                ui.p(
                    ui.tags.label(CHOICE_LABELS["reference"], for_="reference"),
                    ui.tags.select(id="reference", data_kind="reference"),
                ),
                id="differences",
                hidden=True,
            ),
            ui.input_checkbox("days_differ", CHOICE_LABELS["batch_effect"], width="100%"),
            _more_choices(),
            ui.input_action_button("fit", "Fit", class_="btn-primary"),
            ui.output_ui("cancelling", inline=True),
            ui.output_ui("progress", inline=True, role="status"),
            ui.output_ui("staleness"),
            ui.div(ui.output_ui("answer"), ui.output_ui("drawing"), ui.output_ui("figures"), id="result"),
        ),
        _step(
            "4. Keep",
            ui.input_radio_buttons("figure_width", "Width of the figures", WIDTHS, inline=True, width="100%"),
            ui.div(ui.input_checkbox("in_shear", "Label them in shear stress", width="100%"), id="shear", hidden=True),
            ui.output_ui("outdated"),
            ui.output_ui("keeping"),
        ),
        ui.div(_step("5. Plan the next experiment", *_planning()), id="planning", hidden=True),
        title="adhfit",
        lang="en",
    )


def _planning() -> list[ui.TagChild]:
    fields = (
        ui.div(
            ui.input_text(f"plan_{name}", label, value=usual, width="100%"),
            ui.div(about, class_="quiet"),
            class_="field",
        )
        for name, (label, usual, about) in PLAN_FIELDS.items()
    )
    return [
        ui.p("This takes the answer above as a pilot, and proposes the conditions."),
        ui.div(*fields, class_="fields"),
        ui.div(ui.input_text("guesses", f"{GUESSES}, such as gamma=3", width="24rem"), id="guessing", hidden=True),
        ui.input_action_button("plan", "Plan", class_="btn-primary"),
        ui.output_ui("planned"),
    ]


def _more_choices() -> ui.Tag:
    models = {key: words for key, (words, _) in MODELS.items()}
    return ui.tags.details(
        ui.tags.summary("Choose the model yourself, or rule out an artefact"),
        ui.input_radio_buttons("model", CHOICE_LABELS["model"], models, width="100%"),
        ui.div(
            ui.input_text("known", f"{CHOICE_LABELS['fix']}, such as k0=10 n_total=3", width="24rem"),
            ui.div(class_="problem", role="alert"),
            data_field="known",
        ),
        ui.input_checkbox_group("ruled_out", CHOICE_LABELS["rule_out"], RULED_OUT, width="100%"),
        ui.input_checkbox("sensitivity", CHOICE_LABELS["sensitivity"], width="100%"),
        id="more",
    )


def _step(title: str, *content: ui.TagChild) -> ui.Tag:
    return ui.tags.section(ui.h2(title), *content)


def _field(labelled: tuple[str, str]) -> ui.Tag:
    name, label = labelled
    return ui.div(
        ui.input_text(name, label, width="100%", update_on="blur"),
        ui.div((LoadOptions.declared | FitOptions.declared)[name].help, class_="quiet"),
        ui.div(class_="problem", role="alert"),
        class_="field",
        hidden=True,
        data_field=name,
    )
