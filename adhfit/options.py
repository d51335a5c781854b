"""Every option, declared once. Python keywords, command-line flags and analysis files all use these names."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from adhfit.errors import unknown_name


def _option(kind: str, text: str, default: Any = None) -> Any:
    """`kind` is text, integer or flag; list (repeatable); each (one value, or one per file); pairs (NAME=VALUE)."""
    return field(default=default, metadata={"kind": kind, "help": text})


@dataclass(frozen=True, kw_only=True)
class Options:
    """A set of options that names the nearest valid one when a keyword is misspelt."""

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        """Options from keywords; None stands for the default."""
        names = [option.name for option in fields(cls)]
        for name in given:
            if name not in names:
                raise unknown_name("option", name, names)
        return cls(**{name: value for name, value in given.items() if value is not None})

    @classmethod
    def pick(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Those of `given` that belong to this set and are set."""
        return {option.name: given[option.name] for option in fields(cls) if given.get(option.name) is not None}


@dataclass(frozen=True, kw_only=True)
class WindowOptions(Options):
    """What the instrument could see."""

    dead_time: Any = _option("each", "Shortest lifetime that could be detected, such as 4ms.")
    cutoff: Any = _option("each", "Time at which watching stopped; events that reach it are censored.")
    max_duration: Any = _option("each", "Longer events were thrown away (truncation).")
    frame_interval: Any = _option("each", "Time between video frames; durations are frame counts.")


@dataclass(frozen=True, kw_only=True)
class ChamberOptions(Options):
    """How flow becomes force."""

    force_per_stress: Any = _option("each", "pN on the bond per dyn/cm² of wall shear stress.")
    viscosity: Any = _option("each", "Viscosity of the medium, such as 0.7cP.")
    chamber_width: Any = _option("each", "Width of the channel, such as 800um.")
    chamber_height: Any = _option("each", "Gap between the plates, such as 75um.")
    radius: Any = _option("each", "Radius of the bead or cell, such as 4.25um.")
    bond_length: Any = _option("each", "Length of the bond, for the bead formula, such as 36nm.")
    lever_arm: Any = _option("each", "Lever arm of a cell's tether, such as 3.06um.")


@dataclass(frozen=True, kw_only=True)
class LoadOptions(ChamberOptions, WindowOptions):
    """How files are read."""

    time_column: Any = _option("each", "Column of lifetimes or times, by name or 1-based position.")
    force_column: Any = _option("each", "Column of forces or shears, by name or position; or 'none'.")
    censored_column: Any = _option("each", "Column in which 1 marks a censored event; or 'none'.")
    observed_column: Any = _option("each", "Column in which 1 marks an event seen to end.")
    group_column: Any = _option("each", "Column that names each row's group, such as the mutant.")
    batch_column: Any = _option("each", "Column that names each event's cell or day, for the bootstrap.")
    time_unit: Any = _option("each", "Unit of the times, such as ms or frames.")
    force_unit: Any = _option("each", "Unit of the force column, such as nN, dyn/cm2, 1/s or uL/min.")
    force: Any = _option("each", "Force or shear of the whole file, such as 10pN or 0.5dyn/cm2.")
    group: Any = _option("each", "Group of the whole file.")
    sheet: Any = _option("list", "Sheet or MATLAB variable, by name or position; or 'all'.")
    block: Any = _option("list", "Side-by-side block, by name or position; or 'all'.")
    where: Any = _option("list", "Keep only rows that meet a condition, such as 'force < 20'.")
    skip_incomplete: bool = _option("flag", "Skip and count rows that lack a lifetime or force.", False)
    bins: Any = _option("each", "What the time beside each count is: start, centre, end or exact.")
    values: Any = _option("each", "The numbers beside the times: counts, remaining, fraction, ln, log10 or none.")
    total: Any = _option("each", "Number of events behind a survival curve of fractions.")
    decimal: Any = _option("each", "Decimal mark, where the file leaves it open: point or comma.")
    encoding: Any = _option("each", "Text encoding, such as cp1251.")
    recording_start: Any = _option("each", "First frame (or time) of the recording.")
    recording_end: Any = _option("each", "Last frame (or time) of the recording.")
    all_complete: bool = _option("flag", "Take events at the edges of a recording as complete.", False)
    arrest_distance: Any = _option("each", "Largest movement within an arrest, in the file's length unit.")
    min_arrest: Any = _option("each", "Shortest stop that counts as an arrest; two frames unless given.")


@dataclass(frozen=True, kw_only=True)
class ModelOptions(Options):
    """Which model is fitted or simulated."""

    model: str = _option("text", "single (the default), cluster or poisson.", "single")
    law: Any = _option("text", "Force law: bell (the default), catch-slip, or FILE.py:FUNCTION.", "bell")
    populations: int = _option("integer", "Independent populations of single bonds: 1, 2 or 3.", 1)
    background: bool = _option("flag", "Add non-specific events with one force-independent rate.", False)
    unshared_load: bool = _option("flag", "Every closed bond bears the whole force.", False)
    temperature: Any = _option("text", "For x_b = kT/F_b; 298.15 K unless given, such as 37C.")


@dataclass(frozen=True, kw_only=True)
class ExperimentOptions(ChamberOptions, WindowOptions, ModelOptions):
    """An experiment that is simulated or planned."""


@dataclass(frozen=True, kw_only=True)
class FitOptions(ModelOptions):
    """What is known about the parameters."""

    fix: Any = _option("pairs", "Hold a parameter, such as n_total=2 or k0=10.")
    bounds: Any = _option("pairs", "Limit a parameter, such as gamma=0:100; n_total=1:6 scans sizes.")
    per_group: Any = _option("list", "Fit this parameter separately in each group.")
    adhesion_frequency: Any = _option("text", "Share of contacts that adhered; fixes n_mean.")


@dataclass(frozen=True, kw_only=True)
class UncertaintyOptions(Options):
    """What is computed beyond the profile intervals."""

    mcmc: bool = _option("flag", "Sample the posterior.", False)
    priors: Any = _option("pairs", "Replace a prior, such as k0=10+-2 or gamma=loguniform(0.1,100).")
    max_steps: int = _option("integer", "Longest chain; 20,000 steps unless given.", 20_000)
    bootstrap: int = _option("integer", "Number of bootstrap replicates.", 0)
    resample: str = _option("text", "parametric (the default), events or batches.", "parametric")
    test_replicates: int = _option("integer", "Simulations that calibrate the p-values.", 0)
    seed: int = _option("integer", "Seed of everything random; 0 unless given.", 0)
    workers: int | None = _option("integer", "Processes for replicates; all cores unless given.")
    scheduler: str | None = _option("text", "Address of a Dask scheduler that runs the replicates.")


def as_list(value: Any) -> list[Any]:
    """One value, several or none, as a list."""
    if value is None:
        return []
    return list(value) if hasattr(value, "__iter__") and not isinstance(value, str | dict) else [value]
