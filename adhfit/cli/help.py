"""A command's options under headings, the common ones first."""

from typing import Any

from typer.core import TyperCommand

from adhfit import keywords

_COMMON = (
    "model", "fix", "per_group", "reference", "effect", "control", "dead_time", "cutoff", "frame_interval",
    "force_per_stress", "sheet", "out", "figure", "json",
)  # fmt: skip
_COLUMNS = [name for name in keywords.declared_in(keywords.LoadKeywords) if "column" in name or name.endswith("_unit")]
# An option stands under the first heading that has it.
_HEADINGS = {
    "More on detection": keywords.declared_in(keywords.WindowKeywords),
    "Flow chamber": keywords.declared_in(keywords.ChamberKeywords),
    "Counting bonds": [*keywords.declared_in(keywords.SurfaceKeywords), "adhesion_frequency"],
    "Force ramps": [*keywords.declared_in(keywords.RampKeywords), "skip_outside"],
    "Columns and their units": _COLUMNS,
    "Reading files": keywords.declared_in(keywords.LoadKeywords),
    "Checks": keywords.declared_in(keywords.CheckKeywords),
    "Model and parameters": keywords.declared_in(keywords.FitKeywords),
    "Posterior and bootstrap": keywords.declared_in(keywords.UncertaintyKeywords),
}


class GroupedCommand(TyperCommand):
    """What belongs to no heading is the command's own, and counts as common."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list] = {heading: [] for heading in ("Arguments", "Common options", *_HEADINGS)}
        rank = {name: index for index, name in enumerate(_COMMON)}
        for parameter in sorted(self.get_params(ctx), key=lambda each: rank.get(str(each.name), len(rank))):
            heading = next((heading for heading, names in _HEADINGS.items() if parameter.name in names), "")
            if parameter.param_type_name == "argument":
                heading = "Arguments"
            elif parameter.name in _COMMON or not heading:
                heading = "Common options"
            if record := parameter.get_help_record(ctx):
                sections[heading].append((record[0].partition(" <")[0], record[1]))  # without a Python type
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
        if any(parameter.name == "effect" for parameter in self.get_params(ctx)):
            from adhfit.models.effects import EFFECTS  # slow to load

            with formatter.section("Keys of --effect"):
                formatter.write_dl(
                    [(effect.name, f"{effect.words[0].upper()}{effect.words[1:]}.") for effect in EFFECTS]
                )
