"""A line for each name in a table and for each figure. The manual's glossary has the same lines."""

import re
from collections.abc import Iterable

from adhfit.models.space import base_name, is_comparison

NAMES = {
    "k0": "The rate at which one bond breaks without force",
    "k_off": "The rate at which one bond breaks at the mean force of your events",
    "F_mid": "The mean force of your events",
    "F_b": "The force that speeds up a bond's rupture 2.7-fold",
    "x_b": "The distance to the bond's barrier, kT/F_b",
    "gamma": "The rate of rebinding divided by that of rupture without force, k_on/k0",
    "k_on": "The rate at which an open bond in a cluster closes. It is in 1/s, and is not the on-rate in solution",
    "F_c": "The critical force. Above it, rebinding can no longer keep up with rupture",
    "n_total": "The number of bonds in a cluster",
    "n_closed": "The number of bonds that are closed when an event begins",
    "n_mean": "The mean number of bonds in a contact, counting the contacts that form none",
    "affinity": "The mean number of bonds in a contact, divided by the density of ligands. It is no K_d",
    "single_bonds": "The share of the events that have only one bond",
    "adhesion_frequency": "The share of the contacts that adhere",
    "k_contact": "The rate at which the number of bonds nears its plateau during a contact",
    "n_nonspecific": "The mean number of non-specific bonds in a contact",
    "k_catch": "The rate, without force, of the path of rupture that force slows down",
    "F_catch": "The force that slows that path 2.7-fold",
    "F_peak": "The force at which a catch bond lasts longest",
    "peak_lifetime": "The mean lifetime of one bond at F_peak",
    "barrier": "The height of the bond's barrier, in kT",
    "nu": "The shape of that barrier: 1/2 for a cusp, and 2/3 for a smooth one",
    "k_12": "The rate at which a bond switches from its state 1 to its state 2, without force",
    "k_21": "The rate at which it switches back",
    "x_12": "The distance by which force speeds up the switch from state 1 to state 2",
    "x_21": "The same for the switch back",
    "share": "The share of the contacts that are of this kind, seen or not",
    "split": "The second kind's share of the contacts that the first kind leaves",
    "background_rate": "The rate at which non-specific events end",
    "background_share": "The share of the events that are non-specific",
    "dead_time": "The shortest event that is seen. If it is soft, half of the events of this length are seen",
    "dead_time_width": "The time over which the chance of seeing an event rises",
    "min_force": "The lowest rupture force that is seen. If it is blurred, half of those at this force are seen",
    "min_force_width": "The force over which the chance of seeing a rupture rises",
    "spread": "How much the rate differs from event to event, as a relative SD",
    "batch_spread": "How much the rate differs between days, cells or beads, as the SD of ln k0",
    "affinity_spread": "How much the affinity differs between days, cells or beads, as the SD of its logarithm",
    "force_cv": "How much the true force scatters around the stated one, as its SD over its mean",
    "k_mature": "The rate at which a bond grows stronger with its age",
    "k_loss": "The rate at which events end without a rupture, as when a dye bleaches",
    "surface": "The factor on all lifetimes on this surface, beside the first, that the number of bonds does not give",
    "trend": "The power of the density or valency in that factor",
    "active": "The share of the ligand's sites that can bind",
    "patchiness": "How much the density of ligands differs from place to place, as its SD over its mean",
    "uneven": "How unevenly the bonds share the force: 0 for equal shares, and 1 if one bears it all",
    "cooperativity": "The factor by which each further closed bond changes the rate at which every bond breaks",
}
NUMBERED = "A number after a name tells the kinds of contact apart, the fastest first; or else states or surfaces"
COMPARED = "A group's value over that of the reference; with a minus sign, the difference between them"

FIGURES = {
    "overview": "Your data, with the fitted curves. They should follow the data at every condition",
    "ratios": "Each group beside the reference. One whose interval misses the line of no difference differs from it",
    "residuals": "Where the data depart from the fit. Points well outside the band or the dashed lines mark a misfit",
    "envelope": "How much worse each variant fits if γ is held at some value. It shows whether rebinding is needed",
    "sensitivity": "The values with one assumption changed at a time. Those that stay put do not rest on it",
}


def explained(names: Iterable[str]) -> dict[str, str]:
    """The lines for these rows of a table, by term."""
    lines = {}
    for name in names:
        term = base_name(name)
        if term not in NAMES and re.search(r"_\d$", term):
            term, lines["…_1, …_2"] = term[:-2], NUMBERED
        lines |= {term: NAMES[term]} if term in NAMES else {}
        lines |= {"…/…": COMPARED} if is_comparison(name) else {}
    return dict(sorted(lines.items(), key=lambda line: line[0] not in NAMES))
