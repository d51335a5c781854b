"""Every option, declared once. Python keywords, command-line flags and analysis files all use these names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, TypedDict, TypeVar

Item = TypeVar("Item")
# A number in s or pN, or a text with a unit, such as "4 ms".
Amount = float | str
Several: TypeAlias = Iterable[Item] | Item | None
# Values by name, or texts such as "k0=10".
Pairs: TypeAlias = Mapping[str, Any] | Several[str]


@dataclass(frozen=True)
class Option:
    """`kind` is text, integer or flag; list (repeatable); each (one value, or one per file); pairs (NAME=VALUE).

    One that another has replaced still works, but is not `is_listed` in a command's help.
    """

    kind: str
    help: str
    default: Any = None
    is_listed: bool = True


def declared_in(*sets: type) -> dict[str, Option]:
    """The options of these sets of keywords, by name."""
    return {name: hint.__metadata__[0] for each in sets for name, hint in each.__annotations__.items()}


class FamilyKeyword(TypedDict, total=False):
    """Stands apart, as Python functions also take it by position."""

    model: Annotated[str, Option("text", "single (the default), cluster, poisson or two-state.", "single")]


class WindowKeywords(TypedDict, total=False):
    """What the instrument could see."""

    dead_time: Annotated[
        Several[Amount], Option("each", "Shortest lifetime that could be detected, such as 4ms or 2frames; or 'auto'.")
    ]
    cutoff: Annotated[
        Several[Amount], Option("each", "Time at which watching stopped; events that reach it are censored.")
    ]
    max_duration: Annotated[Several[Amount], Option("each", "Longer events were thrown away (truncation).")]
    frame_interval: Annotated[
        Several[Amount], Option("each", "Time between video frames, such as 20ms, 30fps or 1/30.")
    ]


class RampKeywords(TypedDict, total=False):
    """A force that rises until the contact breaks."""

    loading_rate: Annotated[Several[Amount], Option("each", "Rate at which the force rose, such as 100pN/s.")]
    pulling_speed: Annotated[Several[Amount], Option("each", "In its place, the speed, such as 500nm/s.")]
    spring_constant: Annotated[Several[Amount], Option("each", "Stiffness of the probe, such as 0.1pN/nm.")]
    contour_length: Annotated[Several[Amount], Option("each", "Length of a worm-like-chain linker, such as 100nm.")]
    persistence_length: Annotated[Several[Amount], Option("each", "Its persistence length, such as 0.4nm.")]
    min_force: Annotated[Several[Amount], Option("each", "Lowest force at which a rupture could be seen.")]
    max_force: Annotated[Several[Amount], Option("each", "Highest force at which a rupture could be seen.")]


class ChamberKeywords(TypedDict, total=False):
    """How flow becomes force."""

    force_per_stress: Annotated[Several[Amount], Option("each", "pN on the bond per dyn/cm² of wall shear stress.")]
    viscosity: Annotated[Several[Amount], Option("each", "Viscosity of the medium, such as 0.7cP.")]
    chamber_width: Annotated[Several[Amount], Option("each", "Width of the channel, such as 800um.")]
    chamber_height: Annotated[Several[Amount], Option("each", "Gap between the plates, such as 75um.")]
    radius: Annotated[Several[Amount], Option("each", "Radius of the bead or cell, such as 4.25um.")]
    bond_length: Annotated[Several[Amount], Option("each", "Length of the bond, for the bead formula, such as 36nm.")]
    lever_arm: Annotated[Several[Amount], Option("each", "Lever arm of a cell's tether, such as 3.06um.")]


class SurfaceKeywords(TypedDict, total=False):
    """What sets the number of bonds."""

    density: Annotated[
        Several[Amount],
        Option("each", "Ligands per µm², or in a unit such as ug/mL. 'names' or 'none': whether names give it."),
    ]
    receptor_density: Annotated[Several[Amount], Option("each", "Receptors per µm² on the other surface.")]
    valency: Annotated[Several[Amount], Option("each", "The known number of bonds in each contact.")]
    contact_time: Annotated[Several[Amount], Option("each", "How long the surfaces touched before each pull.")]


class PredictionKeywords(SurfaceKeywords, RampKeywords, total=False):
    """The conditions for which a fit predicts."""


class LoadKeywords(ChamberKeywords, SurfaceKeywords, RampKeywords, WindowKeywords, total=False):
    """How files are read."""

    time_column: Annotated[
        Several[int | str], Option("each", "Column of lifetimes or times, by name or 1-based position.")
    ]
    force_column: Annotated[
        Several[int | str], Option("each", "Column of forces or shears, by name or position; or 'none'.")
    ]
    censored_column: Annotated[
        Several[int | str], Option("each", "Column in which 1 marks a censored event; or 'none'.")
    ]
    observed_column: Annotated[Several[int | str], Option("each", "Column in which 1 marks an event seen to end.")]
    group_column: Annotated[
        Several[int | str], Option("each", "Column that names each row's group, such as the mutant.")
    ]
    batch_column: Annotated[Several[int | str], Option("each", "Column that names each event's cell, bead or day.")]
    batch_labels: Annotated[
        Several[str], Option("each", "Is the same label in another file or group the same batch? shared or local.")
    ]
    mean_column: Annotated[Several[int | str], Option("each", "Column of mean lifetimes, or of mean rupture forces.")]
    rate_column: Annotated[Several[int | str], Option("each", "Column of off-rates.")]
    error_column: Annotated[Several[int | str], Option("each", "Column of their standard errors; or 'none'.")]
    count_column: Annotated[
        Several[int | str], Option("each", "Column of counts, or of what --values names; or 'none'.")
    ]
    loading_rate_column: Annotated[Several[int | str], Option("each", "Column of loading rates; or 'none'.")]
    ignore_column: Annotated[Several[int | str], Option("list", "A column that has no bearing on the fit.")]
    column_role: Annotated[Pairs, Option("pairs", "Any other role of a column, such as 2='bin end'.")]
    transpose: Annotated[bool, Option("flag", "The variables are in rows, not in columns.", False)]
    log_times: Annotated[Several[str], Option("each", "The times are logarithms: ln or log10.")]
    absolute_force: Annotated[bool, Option("flag", "The sign of a force is only its direction.", False)]
    time_unit: Annotated[Several[str], Option("each", "Unit of the times, such as ms or frames.")]
    force_unit: Annotated[
        Several[str], Option("each", "Unit of the force column, such as nN, 0.1pN, dyn/cm2, 1/s or uL/min.")
    ]
    loading_rate_unit: Annotated[
        Several[str], Option("each", "Unit of the column of loading rates or speeds, such as nN/s or um/s.")
    ]
    force: Annotated[Several[Amount], Option("each", "Force or shear of the whole file, such as 10pN or 0.5dyn/cm2.")]
    group: Annotated[Several[str | int], Option("each", "Group of the whole file, unless --group-column is given.")]
    day: Annotated[Several[str | int], Option("each", "Day of the whole file, unless a column has the batches.")]
    sheet: Annotated[Several[int | str], Option("list", "Sheet or MATLAB variable, by name or position; or 'all'.")]
    block: Annotated[Several[int | str], Option("list", "Block within a sheet, by name or position; or 'all'.")]
    where: Annotated[Several[str], Option("list", "Keep only rows that meet a condition, such as 'force < 20'.")]
    skip_incomplete: Annotated[bool, Option("flag", "Skip and count rows that lack a value, or hold an error.", False)]
    skip_outside: Annotated[bool, Option("flag", "Skip and count ruptures outside min_force and max_force.", False)]
    bins: Annotated[Several[str], Option("each", "What the time beside each count is: start, centre, end or exact.")]
    values: Annotated[
        Several[str],
        Option("each", "The numbers beside the times: counts, remaining, fraction, percent, ln, log10 or none."),
    ]
    gaps: Annotated[Several[str], Option("each", "What a gap between bins is: unobserved (the default) or empty.")]
    censored_at: Annotated[
        Several[str], Option("each", "Where in its bin a censored event left: start, centre or end.")
    ]
    total: Annotated[
        Several[Amount], Option("each", "Events behind a survival curve of fractions; contacts behind each frequency.")
    ]
    decimal: Annotated[Several[str], Option("each", "Decimal mark, where the file leaves it open: point or comma.")]
    encoding: Annotated[Several[str], Option("each", "Text encoding, such as cp1251.")]
    recording_start: Annotated[Several[Amount], Option("each", "First frame (or time) of the recording.")]
    recording_end: Annotated[Several[Amount], Option("each", "Last frame (or time) of the recording.")]
    all_complete: Annotated[bool, Option("flag", "Take events at the edges of a recording as complete.", False)]
    arrest_distance: Annotated[
        Several[Amount], Option("each", "Largest movement within an arrest, in the file's length unit.")
    ]
    min_arrest: Annotated[
        Several[Amount], Option("each", "Shortest stop that counts as an arrest; two frames unless given.")
    ]


class ModelKeywords(TypedDict, total=False):
    """Which model is fitted or simulated."""

    law: Annotated[
        str | Callable[..., Any],
        Option("text", "Force law: bell (the default), catch-slip, dudko, or FILE.py:FUNCTION.", "bell"),
    ]
    effect: Annotated[Several[str], Option("list", "Add an effect to the model; repeatable.")]
    populations: Annotated[int, Option("integer", "Independent populations of single bonds: 1, 2 or 3.", 1)]
    unshared_load: Annotated[bool, Option("flag", "Every closed bond bears the whole force.", False)]
    loss_rate: Annotated[Amount | None, Option("text", "Events also end at this known rate, as by bleaching.")]
    background: Annotated[bool, Option("flag", "As the effect background=constant.", False, is_listed=False)]
    disorder: Annotated[str | None, Option("text", "As the effect disorder=lognormal or =gamma.", is_listed=False)]
    force_scatter: Annotated[bool, Option("flag", "As the effect force-scatter.", False, is_listed=False)]
    maturation: Annotated[bool, Option("flag", "As the effect maturation.", False, is_listed=False)]
    batch_effect: Annotated[bool, Option("flag", "As the effect batch-effect.", False, is_listed=False)]
    soft_dead_time: Annotated[bool, Option("flag", "As the effect soft-dead-time.", False, is_listed=False)]
    temperature: Annotated[Amount | None, Option("text", "For x_b = kT/F_b; 298.15 K unless given, such as 37C.")]


class ExperimentKeywords(ChamberKeywords, SurfaceKeywords, RampKeywords, WindowKeywords, ModelKeywords, total=False):
    """An experiment that is simulated or planned."""

    batches: Annotated[int, Option("integer", "Cells or beads at each force, with a batch effect; 3 unless given.", 3)]
    days: Annotated[
        int | None, Option("integer", "In their place, days on which all groups and conditions are measured.")
    ]


class CheckKeywords(TypedDict, total=False):
    """How a result is challenged."""

    no_checks: Annotated[bool, Option("flag", "Only fit the model as asked: no answer, and no verdict.", False)]
    checks: Annotated[bool, Option("flag", "False is the same as no_checks.", True)]
    rule_out: Annotated[Several[str], Option("list", "Do not try this artefact or rival, such as soft-dead-time.")]
    sensitivity: Annotated[bool, Option("flag", "Refit with one assumption changed at a time.", False)]


class FitKeywords(ModelKeywords, CheckKeywords, total=False):
    """What is known about the parameters."""

    fix: Annotated[Pairs, Option("pairs", "Hold a parameter, such as n_total=2 or k0=10.")]
    bounds: Annotated[Pairs, Option("pairs", "Limit a parameter, such as gamma=0:100; n_total=1:6 scans sizes.")]
    method: Annotated[str | None, Option("text", "lmfit seeks the maximum, with a method such as nelder or lbfgsb.")]
    per_group: Annotated[Several[str], Option("list", "Fit this parameter separately in each group; repeatable.")]
    reference: Annotated[str | None, Option("text", "The group to which ratios are taken; the first unless given.")]
    force_error: Annotated[
        Amount | None, Option("text", "Relative standard error of the forces' calibration, such as 15%.")
    ]
    adhesion_frequency: Annotated[
        Several[Amount], Option("each", "Share of contacts that adhered; fixes n_mean. One, or one for each group.")
    ]


class RunningKeywords(TypedDict, total=False):
    """Where replicates run, and from which seed."""

    seed: Annotated[int, Option("integer", "Seed of everything random; 0 unless given.", 0)]
    workers: Annotated[int | None, Option("integer", "Processes for replicates; all cores unless given.")]
    scheduler: Annotated[str | None, Option("text", "Address of a Dask scheduler that runs the replicates.")]


class UncertaintyKeywords(RunningKeywords, CheckKeywords, total=False):
    """What is computed beyond the profile intervals."""

    mcmc: Annotated[bool, Option("flag", "Sample the posterior.", False)]
    priors: Annotated[Pairs, Option("pairs", "Replace a prior, such as k0=10+-2 or gamma=loguniform(0.1,100).")]
    max_steps: Annotated[int, Option("integer", "Longest chain; 20,000 steps unless given.", 20_000)]
    bootstrap: Annotated[int, Option("integer", "Number of bootstrap replicates.", 0)]
    resample: Annotated[str, Option("text", "parametric (the default), events or batches.", "parametric")]
    test_replicates: Annotated[int, Option("integer", "Simulations that calibrate the p-values.", 0)]
