"""What a plan takes for granted: from the user alone, or from a pilot too."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from adhfit.errors import InputError
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.space import base_name
from adhfit.options import as_list, as_pairs
from adhfit.planning.groups import stem_of

# The SD of ln k0 between days, where nothing says how much they differ.
USUAL_DAY_SPREAD = 0.3


@dataclass(frozen=True)
class Assumptions:
    """`known` names the `values` that will not be fitted. The other fields are empty without a pilot.

    `untold` are the effects that the pilot's answer found, and `of_artefacts` their parameters. `ends` has what changes
    in `values` at the "low" and the "high" ends of the pilot's intervals. `notes` say what else was assumed.
    `compared` are the parameters that the user has set for some group.
    """

    model: str | None
    values: dict[str, Any]
    options: dict[str, Any]
    known: list[str]
    groups: tuple[str, ...] = ()
    density_unit: str = ""
    untold: list[str] = field(default_factory=list)
    of_artefacts: list[str] = field(default_factory=list)
    ends: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    compared: list[str] = field(default_factory=list)

    @classmethod
    def stated(cls, model: str | None, parameters: Any, fix: Any, options: Mapping[str, Any]) -> "Assumptions":
        """As the user gave them. `fix` is a list of names, each of which may bring its value."""
        named = fix if isinstance(fix, dict) else dict(str(item).partition("=")[::2] for item in as_list(fix))
        values = as_pairs(parameters, "parameters") | {name: value for name, value in named.items() if value != ""}
        return cls(model, values, {name: value for name, value in options.items() if value is not None}, list(named))

    def completed(self) -> "Assumptions":
        """With a spread for days that have none. It raises an InputError if something is known that has no value."""
        stems = set(map(stem_of, self.values))
        for name in (name for name in self.known if stem_of(name) not in stems):
            raise InputError(f"fix: '{name}' has no assumed value. Choose from: {', '.join(self.values)}.")
        if "days" not in self.options or BATCH_SPREAD in map(base_name, self.values):
            return self
        note = f"Days were taken to differ by 30% in k0; --set {BATCH_SPREAD}=VALUE changes that."
        values = self.values | {BATCH_SPREAD: USUAL_DAY_SPREAD}
        return replace(self, values=values, of_artefacts=[*self.of_artefacts, BATCH_SPREAD], notes=[*self.notes, note])
