"""The options that repeat a variant's fit."""

from adhfit.console import as_typed
from adhfit.models.effects import LOSS
from adhfit.options import FitOptions, as_list, as_pairs, as_range, flag

_MODEL_OPTIONS = (
    "model",
    "law",
    "unshared_load",
    "temperature",
    "loss_rate",
    "adhesion_frequency",
    "per_group",
    "reference",
    "effect",
)


def as_flags(options: FitOptions, asked: FitOptions) -> str:
    """All the options that describe a model, as they are typed in place of those that were `asked` for."""
    words = []
    for name in _MODEL_OPTIONS:
        value = getattr(options, name)
        if name == "effect" and options.loss_rate is not None:  # which asks for the loss already
            value = [each for each in as_list(value) if each != LOSS.name]
        is_usual = value == FitOptions.declared[name].default and value == getattr(asked, name)
        for item in [] if is_usual or value is False else as_list(value):
            words += [flag(name)] if item is True else [flag(name), str(getattr(item, "__name__", item))]
    for name, value in as_pairs(options.fix, "fix").items():
        words += ["--fix", f"{name}={value}"]
    for name, given in as_pairs(options.bounds, "bounds").items():
        low, high = map(_as_text, as_range(name, given))
        words += ["--bounds", f"{name}={low}:{high}"]
    return " ".join(map(as_typed, words))


def _as_text(end: object) -> str:
    return "" if end is None else f"{end:.4g}" if isinstance(end, float) else str(end)
