"""All that can be typed or chosen on the page. No other option reaches an analysis."""

from typing import Any

from adhfit.checks.variants.keys import OTHER_DIFFERENCES
from adhfit.models.effects import EFFECTS, find_effect

# The fields of step 2, by the kind of data that they apply to. Those under "asked" appear when a file needs them.
FIELDS = {
    "lifetimes": {
        "dead_time": "Dead time",
        "cutoff": "Cut-off",
        "frame_interval": "Time between frames",
        "max_duration": "Longest event kept",
    },
    "flow": {
        "force_per_stress": "Force per shear stress",
        "radius": "Or: radius",
        "bond_length": "with bond length (bead)",
        "lever_arm": "or with lever arm (cell)",
    },
    "shear rate": {"viscosity": "Viscosity"},
    "flow rate": {"chamber_width": "Width of the channel", "chamber_height": "Height of the channel"},
    "ramp": {"min_force": "Lowest force seen", "max_force": "Highest force seen"},
    "no rate": {"loading_rate": "Loading rate", "pulling_speed": "Or: pulling speed"},
    "speed": {
        "spring_constant": "Spring constant",
        "contour_length": "Contour length",
        "persistence_length": "Persistence length",
    },
    "tracks": {"arrest_distance": "Movement within an arrest", "min_arrest": "Shortest arrest"},
    "recording": {"recording_start": "Start of the recording", "recording_end": "End of the recording"},
    "labels": {"where": "Rows to keep"},
    "asked": {
        "total": "Number of events or contacts",
        "contact_time": "Contact time",
        "receptor_density": "Receptors per µm²",
        "encoding": "Text encoding",
    },
}
LABELS = {name: label for fields in FIELDS.values() for name, label in fields.items()}

# Those that describe the model, and not how a file is read.
ASSAY_FIELDS = {"temperature": "Temperature", "force_error": "Error of the forces", "loss_rate": "Rate of loss"}

# What each file can be given, and what each of its sheets.
UNIT_FIELDS = {
    "time_unit": "Unit of time",
    "force_unit": "Unit of force or flow",
    "loading_rate_unit": "Unit of loading rate",
}
PART_FIELDS = {"force": "Force or shear", "group": "Group", "day": "Day", "density": "Density", "valency": "Valency"}

SINGLE, REBIND, GROUPS = "single", "rebind", "groups"
QUESTIONS = {SINGLE: "Are these single bonds?", REBIND: "Do they rebind?", GROUPS: "Do the groups differ?"}
DIFFERENCES = {"k0": "Off-rate k₀", "F_b": "Force scale F_b", "gamma": "Rebinding γ", "affinity": "Affinity"}
RULED_OUT = {
    each.key: "Disorder" if each.key == "disorder" else each.words[0].upper() + each.words[1:]
    for each in EFFECTS
    if each is find_effect(each.key)
} | {OTHER_DIFFERENCES: "Other differences between the groups"}
# The labels of step 3.
CHOICE_LABELS = {
    "per_group": "What may differ between the groups",
    "reference": "Reference group",
    "batch_effect": "Days, cells or beads differ",
    "rule_out": "Ruled out by other means",
    "fix": "Values that you know",
    "sensitivity": "Also show what the answer rests on",
    "model": "Model",
}

# Step 4. A journal has columns of these widths.
WIDTHS = {"": "As suits each figure", "85 mm": "One column (85 mm)", "175 mm": "Two columns (175 mm)"}

# Step 5: each field's label, its first value, and what it means.
PLAN_FIELDS = {
    "total_events": ("Number of events", "1000", "In the whole study, over all groups and conditions."),
    "days": ("Days", "4", "On each day, all groups and conditions are measured."),
    "fold": ("Size of effect", "", "A mutant's off-rate over the reference's, such as 1.5. Empty keeps your groups."),
}

# It appears once a pilot leaves a value open.
GUESSES = "Your guesses"

AUTOMATIC, COMPARE = "automatic", "compare"
# Each model in plain words, with its options.
MODELS: dict[str, tuple[str, dict[str, Any]]] = {
    AUTOMATIC: ("The one that suits the question and the data", {}),
    COMPARE: ("Compare the usual models", {}),
    "single": ("One bond", {"model": "single"}),
    "catch-slip": ("One bond that force first strengthens (catch-slip)", {"law": "catch-slip"}),
    "dudko": ("One bond whose barrier moves with force (Dudko)", {"law": "dudko"}),
    "disorder": ("One bond, with a spread of rates", {"disorder": "lognormal"}),
    "maturation": ("One bond that strengthens with age", {"maturation": True}),
    "soft": ("One bond, with short events partly missed", {"soft_dead_time": True}),
    "background": ("One bond, and non-specific events", {"background": True}),
    "populations": ("Two kinds of bond", {"populations": 2}),
    "two-state": ("One bond with two states", {"model": "two-state"}),
    "pair": ("Two bonds that rebind, both closed at first", {"model": "cluster", "fix": {"n_total": 2}}),
    "from-one": (
        "Two bonds that rebind, one closed at first",
        {"model": "cluster", "fix": {"n_total": 2, "n_closed": 1}},
    ),
    "cluster": ("One to six bonds that rebind, or as many as the valency", {"model": "cluster"}),
    "poisson": ("A Poisson number of bonds that rebind, all closed at first", {"model": "poisson"}),
    "poisson-from-one": (
        "A Poisson number of bonds that rebind, one closed at first",
        {"model": "poisson", "fix": {"n_closed": 1}},
    ),
}

# Roles whose names are too short to explain themselves.
ROLE_WORDS = {
    "duration": "lifetime",
    "mean": "mean lifetime or force",
    "sem": "standard error",
    "sd": "standard deviation",
    "censored": "1 = censored",
    "observed": "1 = seen to end",
    "batch": "cell, bead or day",
    "remaining": "number still bound",
}
