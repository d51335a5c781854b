"""`solve`: from a measured mean lifetime and two of N_t, f and γ to the third."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from adhfit.errors import InputError, unknown_name
from adhfit.fitting.estimates import Estimate
from adhfit.theory.rates import MAX_BONDS_MOMENTS, MAX_GAMMA, check_count, check_number
from adhfit.units import positive_quantity, quantity, with_error

_NAMES = ("n_total", "n_closed", "f", "force", "F_b", "gamma", "k_on", "k0")


@dataclass(frozen=True, repr=False)
class Inversion:
    """`status` is "one", "none" or "many". Intervals are the images of the lifetime ± its error."""

    unknown: str
    status: str
    message: str
    parameters: dict[str, Estimate]

    def to_dict(self) -> dict[str, Any]:
        """What `adhfit solve --json` prints."""
        return {"format_version": 1, **asdict(self)}


def solve_for_third(lifetime: Any, known: Mapping[str, Any]) -> Inversion:
    """The work of `adhfit.solve`."""
    from adhfit.theory.cluster import Cluster  # loads numba

    given = {name: value for name, value in known.items() if value is not None}
    for name in given.keys() - set(_NAMES):
        raise unknown_name("parameter", name, _NAMES)
    if "k0" not in given and str(lifetime).strip()[-1:].isalpha():
        raise InputError(f"lifetime = {lifetime} has a unit, so the unloaded rate is needed too. Give k0.")
    mean, error = with_error(lifetime, "time" if "k0" in given else "number", "lifetime")
    k0 = positive_quantity(given.get("k0", 1.0), "rate", "k0")
    force_scale = positive_quantity(given.get("F_b", 1.0), "force", "F_b")
    values = _dimensionless(given, k0, force_scale)
    positive_quantity(mean, "number", "lifetime")
    lifetimes = (k0 * mean, k0 * max(mean - error, 1e-300 / k0), k0 * (mean + error))

    unknown = next(name for name in ("n_total", "f", "gamma") if name not in values)
    unit = " s" if "k0" in given else ""

    def mean_at(value: Any) -> float:
        return Cluster(**values, **{unknown: value}).mean()

    def lifetime_at(value: float) -> str:
        return f"{mean_at(value) / k0:.4g}{unit}"

    if reason := _why_it_has_no_effect(unknown, values):
        stand_in = values["n_closed"] if unknown == "n_total" else 0.0
        fits = lifetimes[1] * (1 - 1e-9) <= mean_at(stand_in) <= lifetimes[2] * (1 + 1e-9)
        verdict = f"every {unknown} fits" if fits else f"no {unknown} fits"
        message = f"{reason}: it lasts {lifetime_at(stand_in)} whatever {unknown} is, so {verdict}."
        return Inversion(unknown, "many" if fits else "none", message, {})
    if unknown == "n_total":
        status, message, estimate = _size(values, lifetimes, lifetime_at)
    else:
        status, message, estimate = _continuous(unknown, values, lifetimes, lifetime_at)
    parameters = {unknown: estimate} if estimate else {}
    for name, needs, (physical, scale, symbol) in (
        ("gamma", "k0", ("k_on", k0, "1/s")),
        ("f", "F_b", ("force", force_scale, "pN")),
    ):
        if estimate and unknown == name and needs in given:
            low, high = (None if end is None else end * scale for end in (estimate.low, estimate.high))
            parameters[physical] = Estimate(estimate.value * scale, low, high, symbol)
    return Inversion(unknown, status, message, parameters)


def _dimensionless(given: dict[str, Any], k0: float, force_scale: float) -> dict[str, Any]:
    values: dict[str, Any] = {
        name: quantity(given[name], "number", name) for name in ("n_total", "f", "gamma") if name in given
    }
    for physical, dimension, needs, scale, plain in (
        ("force", "force", "F_b", force_scale, "f"),
        ("k_on", "rate", "k0", k0, "gamma"),
    ):
        if physical in given:
            amount = quantity(given[physical], dimension, physical)
            if plain in given or (amount != 0 and needs not in given):  # zero is zero on any scale
                raise InputError(f"Give either {plain}, or {physical} together with {needs}.")
            values[plain] = amount / scale
    if len(values) != 2:
        raise InputError(f"Give exactly two of n_total, f (or force) and gamma (or k_on), not {len(values)}.")
    if "n_total" in values:
        values["n_total"] = check_count("n_total", values["n_total"], 1, MAX_BONDS_MOMENTS)
    check_number("gamma", values.get("gamma", 0.0), 0, MAX_GAMMA)
    if "n_closed" in given:
        closed = check_count("n_closed", quantity(given["n_closed"], "number", "n_closed"), 1, MAX_BONDS_MOMENTS)
        if closed > values.get("n_total", closed):
            raise InputError(f"n_closed = {closed} exceeds n_total = {values['n_total']}. Give at most n_total.")
        values["n_closed"] = closed
    return values


def _why_it_has_no_effect(unknown: str, values: dict[str, Any]) -> str:
    """Say why the lifetime does not depend on the unknown; "" if it does."""
    if unknown == "gamma" and values["n_total"] == 1:
        return "One bond cannot rebind"
    if unknown == "n_total" and "n_closed" in values and values["gamma"] == 0:
        return "Without rebinding, the cluster's open bonds never close"
    return ""


def _continuous(
    unknown: str, values: dict[str, Any], lifetimes: tuple[float, float, float], lifetime_at: Callable[[float], str]
) -> tuple[str, str, Estimate | None]:
    from adhfit.theory.inversion import force_for, gamma_for

    roots = [(gamma_for if unknown == "gamma" else force_for)(lifetime, **values) for lifetime in lifetimes]
    low, high = max(min(roots), 0.0), max(roots)
    if math.isfinite(roots[0]):
        message = f"The error allows {unknown} = 0, so only the upper limit holds." if min(roots) < 0 else ""
        return "one", message, Estimate(roots[0], low, high if high < math.inf else None)
    if roots[0] > 0:
        return "none", f"No {unknown} within the supported range gives this lifetime.", None
    reason = (
        "without rebinding, the cluster already lasts"
        if unknown == "gamma"
        else "without force, the cluster lasts only"
    )
    within = f" Within the error, {unknown} from 0 to {high:.3g} would fit." if high >= 0 else ""
    return "none", f"No {unknown} ≥ 0 gives this lifetime: {reason} {lifetime_at(0.0)}.{within}", None


def _size(
    values: dict[str, Any], lifetimes: tuple[float, float, float], lifetime_at: Callable[[float], str]
) -> tuple[str, str, Estimate | None]:
    from adhfit.theory.inversion import size_for

    enough, first = (size_for(lifetime, **values) for lifetime in lifetimes[:2])
    if enough == math.inf:
        return "none", f"Even {MAX_BONDS_MOMENTS:,} bonds last only {lifetime_at(MAX_BONDS_MOMENTS)}.", None
    last = size_for(lifetimes[2] * (1 + 1e-9), **values) - 1
    if last < (smallest := values.get("n_closed", 1)):
        cluster = "one bond" if smallest == 1 else f"a cluster of only the {smallest} closed bonds"
        return "none", f"Even {cluster} lasts longer: {lifetime_at(smallest)}.", None
    if first > last:
        message = (
            f"No whole number of bonds gives exactly this lifetime: {enough - 1:g} last {lifetime_at(enough - 1)}, and "
            f"{enough:g} last {lifetime_at(enough)}. The value is the smallest size that reaches it."
        )
        return "one", message, Estimate(enough, enough - 1, enough)
    estimate = Estimate(min(enough, last), first, last if last < math.inf else None)
    return ("one", "", estimate) if first == last else ("many", "Several sizes fit within the error.", estimate)
