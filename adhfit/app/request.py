"""From what was chosen in step 3 to the models of an analysis file."""

from dataclasses import dataclass, replace
from typing import Any

from adhfit.api.analysis.starter import default_models, suited_clusters
from adhfit.app.choices import AUTOMATIC, COMPARE, DIFFERENCES, GROUPS, MODELS, QUESTIONS, REBIND, RULED_OUT, SINGLE
from adhfit.app.typed import typed_values
from adhfit.errors import InputError
from adhfit.fitting.plan import Plan, with_control
from adhfit.observations.data import WILD_TYPE, Data
from adhfit.observations.surface import varying
from adhfit.options import FitOptions


@dataclass(frozen=True)
class Request:
    """`known` holds values such as "k0=10 F_b=20". A browser can send anything, so all is checked against the lists."""

    question: str = SINGLE
    model: str = AUTOMATIC
    known: str = ""
    differing: tuple[str, ...] = ()
    days_differ: bool = False
    ruled_out: tuple[str, ...] = ()
    sensitivity: bool = False
    temperature: str = ""
    loss_rate: str = ""
    force_error: str = ""
    reference: str = ""

    def __post_init__(self) -> None:
        offered = (
            ((self.question,), QUESTIONS),
            ((self.model,), MODELS),
            (self.differing, DIFFERENCES),
            (self.ruled_out, RULED_OUT),
        )
        if any(each not in list(valid) for chosen, valid in offered for each in chosen):
            raise InputError("Choose one of the models on the page.")

    def models(self, data: Data) -> list[dict[str, Any]]:
        """The [[model]] sections."""
        if self.question == GROUPS and len(data.groups) < 2:
            raise InputError("To compare groups, give each file or sheet its group in step 1.")
        differing = [name for name in self.differing if name in differences_for(data)]
        if self.question == SINGLE and self.model == AUTOMATIC and not differing:
            # Pooled groups would pass for bonds that are not single.
            differing = [name for name in ("k0", "F_b") if name in differences_for(data)]
        if self.question == GROUPS and not differing:
            raise InputError("Tick what may differ between the groups.")
        shared = {
            "fix": typed_values(self.known),
            "per_group": differing,
            "reference": reference_in(data, self.reference) if differing else "",
            "batch_effect": self.days_differ,
            "rule_out": list(self.ruled_out),
            "sensitivity": self.sensitivity,
            "temperature": self.temperature,
            "force_error": self.force_error,
            "loss_rate": self.loss_rate,
        }
        if self.model == COMPARE:
            return default_models(data, _without_blanks(shared))
        wanted = self._suited(data, differing) if self.model == AUTOMATIC else [MODELS[self.model][1]]
        names = [
            {"name": "from one bond" if "n_closed" in each["fix"] else "all closed"} for each in wanted if wanted[1:]
        ]
        return [
            _without_blanks(name | each | shared | {"fix": each.get("fix", {}) | shared["fix"]})
            for name, each in zip(names or [{}], wanted, strict=True)
        ]

    def _suited(self, data: Data, differing: list[str]) -> list[dict[str, Any]]:
        """Groups are compared as clusters if the data change the number of bonds."""
        counts_bonds = bool({"density", "valency"} & set(varying(data.surfaces)))
        needs_cluster = self.question == REBIND or bool({"gamma", "affinity"} & set(differing))
        if needs_cluster or (self.question == GROUPS and counts_bonds) or data.counted:
            return suited_clusters(data)
        return [{"model": "single"}]


def references_for(data: Data | None) -> list[str]:
    """The groups, with the wild type first."""
    return sorted(data.groups if data else (), key=lambda group: not WILD_TYPE.search(group))


def reference_in(data: Data | None, chosen: str | None) -> str:
    """The group that was chosen, while there is one of that name; or else the first that is offered."""
    offered = references_for(data)
    return next((group for group in offered if group == chosen), offered[0] if offered else "")


def differences_for(data: Data | None) -> list[str]:
    """What could differ between the groups of these data."""
    if data is None or len(data.groups) < 2:
        return []
    applies = {
        "k0": bool(data.timed),
        "F_b": data.has_force,
        "gamma": bool(data.timed),
        "affinity": "density" in varying(data.surfaces) or bool(data.counted),
    }
    return [name for name in DIFFERENCES if applies[name]]


def assay_fields_for(data: Data | None) -> list[str]:
    """A temperature and an error of the forces matter only for a force scale, and a loss has no model under a ramp."""
    if data is None or not data.timed:
        return []
    return ["temperature", "force_error"] * data.has_force + ["loss_rate"] * (not data.has_ramp)


def assay_problem(data: Data, name: str, text: str) -> str:
    """Why this value of such a field cannot be used; "" if it can."""
    try:
        Plan.of(with_control(data, None), {name: text})
    except InputError as error:
        return str(error)
    return ""


def known_problem(data: Data, request: Request) -> str:
    """Why the values that are said to be known cannot be used; "" if they can, or if something else is at fault."""
    problem = _model_problem(data, request) if request.known else ""
    return problem if problem and problem != _model_problem(data, replace(request, known="")) else ""


def _model_problem(data: Data, request: Request) -> str:
    try:
        for model in request.models(data):
            Plan.of(with_control(data, None), FitOptions.pick(model))
    except InputError as error:
        return str(error)
    return ""


def _without_blanks(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value}
