"""Names that count bonds or contacts have other meanings too. The rest of the table says which is meant."""

import re
from dataclasses import replace

import numpy as np

from adhfit.observations.source import Source
from adhfit.observations.surface import PER_AREA, density_scale, valency_in
from adhfit.options import LoadOptions, RampOptions
from adhfit.readers.dimensions import plain_words
from adhfit.readers.named_conditions import surface_in_name
from adhfit.readers.names import ADHESIONS, FLAGS, LOADS, SURFACES, SURVIVALS, TIMES, guessed_header, is_density_unit
from adhfit.readers.tables.evidence import numbers_the_rows
from adhfit.readers.tables.selection import names_columns
from adhfit.readers.tables.table import Column, Table

_BINS = ("bin", "bin centre", "bin start", "bin end", "count", *SURVIVALS)
_FREQUENCY = re.compile(r"(?i)\b((adhesion|binding) ?(frequency|freq|probability)|p ?a(dh)?)(?![a-z])\.?")
_SUMMARY = re.compile(r"mean|average|avg|median|pooled|total|overall|s ?e ?m?|s ?d|std ?(dev|err)?|err(or)?")
_PAIR = re.compile(
    r"(?i)(\b(cell( pair)?|pair|bead|probe|rbc|run|rep(licate)?|exp(eriment)?|series) ?#?(\d+|[a-z]\b)"
    r"|(^|\s)[#.]?\d+|^[a-z]\d*)$"
)
_NO_LIGAND = re.compile(r"\b(cell|bead|receptor|seeding|particle|tether|event|arrest|adhe|bound|spot|sd\b|sem\b|err)")


def holds_adhesions(table: Table) -> bool:
    """Whether it counts the contacts that adhered. Lifetimes come first, unless the user points at such counts."""
    counts = [column for column in table.columns if column.role in ADHESIONS]
    has_lifetimes = table.has("loading rate", "speed") or any(
        column.role in ("duration", "mean", "off rate", "frames") and not column.header.guessed
        for column in table.columns
    )
    return bool(counts) and (not has_lifetimes or any(column.header.given for column in counts))


def with_counting_roles(table: Table, options: LoadOptions, source: Source) -> Table:
    """The table without the roles that only a name suggested, and with a frequency for each pair of cells."""
    table = _with_oligomers(_with_named_density(table))
    table = _changed(table, [column for column in table.columns if _means_something_else(column, table, options)])
    table = _with_frequencies(table, options, source)
    if holds_adhesions(table):
        return table
    unset = [column for column in table.columns if column.role in SURFACES and _is_never_set(column, table, options)]
    for column in unset if table.has(*TIMES) and not table.has(*_BINS) else ():
        source.note(
            f"{column.label} has a value of its own in nearly every row, so it was not taken as the {column.role} "
            f"of the surface; --column-role '{column.position}={column.role}' changes that."
        )
    return _changed(table, unset)


def with_contact_times(table: Table) -> Table:
    """In a table of adhesions, a plain time is that of contact; unless it is a clock, which never repeats."""
    if any(column.header.given for column in table.columns if column.role in ADHESIONS):  # beside lifetimes
        unused = [c for c in table.columns if c.role in ("duration", *LOADS, *FLAGS) and not c.filled.all()]
        table = replace(table, columns=tuple(c.with_role("ignored") if c in unused else c for c in table.columns))
    if table.has("contact time"):
        return table
    times = [column for column in table.columns if column.role in ("time", "duration") and not column.header.given]
    if table.has("adhered") and not table.has("contacts"):
        times = [column for column in times if "contact" in column.name.lower() or not _has_own_values(column, 12)]
    return replace(table, columns=tuple(c.with_role("contact time") if c in times else c for c in table.columns))


def _means_something_else(column: Column, table: Table, options: LoadOptions) -> bool:
    if column.role in ("adhesions", "adhered"):  # they may be counts in bins, or the number still bound
        is_curve = table.has(*_BINS) or options.bins is not None or options.values not in (None, "percent", "fraction")
        is_yes_or_no = column.role == "adhered" and np.nan_to_num(column.numbers).max() <= 1
        has_evidence = is_yes_or_no or table.has("contacts", *SURFACES) or options.total is not None
        return (is_curve and not table.has("contacts")) or not has_evidence
    return False


def _is_never_set(column: Column, table: Table, options: LoadOptions) -> bool:
    """Whether its values were measured, not set: a lifetime, a clock, or the height of a histogram."""
    if column.role == "contact time":
        is_ramp = table.has("loading rate", "speed") or bool(RampOptions.pick(vars(options)))
        is_the_lifetime = not (is_ramp or table.has(*TIMES, "off rate", "start frame") or names_columns(options))
        return is_the_lifetime or _has_own_values(column, 12)
    may_be_height = column.name.lower().startswith("dens") and not is_density_unit(column.header.unit)
    if not (may_be_height and table.has(*_BINS, "time") and not table.has("sem", "sd")):
        return _has_own_values(column, 50)
    is_zero = column.numbers == 0
    counts = [each.numbers for each in table.columns if each.role == "count"]
    return _has_own_values(column, 2) or (is_zero.any() and any(np.array_equal(each == 0, is_zero) for each in counts))


def _has_own_values(column: Column, most: int) -> bool:
    return len(np.unique(column.numbers[:5000])) > max(most, min(len(column.rows), 5000) / 2)


def _changed(table: Table, mistaken: list[Column]) -> Table:
    """The table with these columns named as if we did not know their names."""

    def unknown(column: Column) -> Column:
        header = guessed_header(column.name, column.header.unit, column.header.load)
        return replace(
            column, header=replace(column.header, role=header.role, unit=header.unit, guessed=header.guessed)
        )

    return replace(table, columns=tuple(unknown(column) if column in mistaken else column for column in table.columns))


def _with_frequencies(table: Table, options: LoadOptions, source: Source) -> Table:
    """With a role for each column of frequencies, and none for those that only sum up the others."""
    named = [column for column in table.columns if column.role == "adhesion frequency"]
    summaries = [column for column in table.columns if _is_summary(column)]
    others = replace(table, columns=tuple(column for column in table.columns if column not in summaries))
    pairs = [column for column in named if column not in summaries] + _further_pairs(others, options)
    if len(pairs) < 2:
        pairs, summaries = named + _further_pairs(table, options), []
    roles = dict.fromkeys(pairs, "adhesion frequency") | dict.fromkeys(summaries, "ignored")
    for column in summaries:
        source.note(f"{column.label} sums up the other frequencies, so it was not used.")
    return replace(
        table, columns=tuple(c.with_role(roles[c]) if roles.get(c, c.role) != c.role else c for c in table.columns)
    )


def _is_summary(column: Column) -> bool:
    is_free = column.role in ("", "adhesion frequency", "mean", "sem", "sd", "error") and not column.header.given
    return is_free and bool(_SUMMARY.fullmatch(_FREQUENCY.sub("", plain_words(column.name)).strip()))


def _further_pairs(table: Table, options: LoadOptions) -> list[Column]:
    """Columns of shares that go on from one of frequencies; or that are the only ones beside a surface."""
    unknown = [c for c in table.columns if not c.role and c.is_numeric and not numbers_the_rows(c)]
    shares = [c for c in unknown if np.nanmin(c.numbers) >= 0 and np.nanmax(c.numbers) <= 100]
    named = [column.position for column in table.columns if column.role == "adhesion frequency"]
    if not named:
        is_plain = table.has("contact time") and shares[1:] and all(np.nanmax(c.numbers) <= 1 for c in shares)
        is_assay = options.total is not None or (
            is_plain and not names_columns(options) and all(map(_names_a_pair, shares))
        )
        is_alone = table.has(*SURFACES) and not table.has(*TIMES, *ADHESIONS, "force") and len(shares) == len(unknown)
        return shares if is_assay and is_alone else []
    pairs = []
    for column in shares:
        says_so = _FREQUENCY.search(plain_words(column.name)) and column.header.unit != "Pa"
        if says_so or (_names_a_pair(column) and column.position - 1 in named):
            pairs.append(column)
            named.append(column.position)
    return pairs


def _names_a_pair(column: Column) -> bool:
    return not series_name(column.name)


def series_name(header: str) -> str:
    """What the header of a column of frequencies says besides that, and besides the number of its pair of cells."""
    rest = _FREQUENCY.sub("", re.sub(r"[_()\[\]%]", " ", header))
    return " ".join(_PAIR.sub("", rest.strip()).split()).strip(" ,;:-")


def _with_named_density(table: Table) -> Table:
    """One density with a name of its own, such as "ICAM-1 (sites/µm²)", is that of the ligand."""
    candidates = [column for column in table.columns if not column.role and _may_be_ligand_density(column)]
    candidates = [column for column in candidates if "density" in plain_words(column.name)] or candidates
    return table.with_roles("density", candidates) if len(candidates) == 1 and not table.has("density") else table


def _may_be_ligand_density(column: Column) -> bool:
    """A number per area shows it. A mass per volume does not, as it may be that of an inhibitor."""
    words, unit = plain_words(column.name), column.header.unit
    if not is_density_unit(unit) or _NO_LIGAND.search(words):
        return False
    if surface_in_name(re.sub(r"(?<![\d.])1 ?/", "/", column.name))[0]:  # "WT 30 sites/um2" heads what was measured
        return False
    return density_scale(unit)[1] == PER_AREA or bool(re.search(r"^ml\b|\bdensity\b", words))


def _with_oligomers(table: Table) -> Table:
    """A column that holds only words such as monomer and dimer is the valency, whatever it is called."""
    candidates = [
        column
        for column in table.columns
        if not column.role and valency_in(column.texts[0]) and all(map(valency_in, set(column.texts[column.filled])))
    ]
    return table.with_roles("valency", candidates) if len(candidates) == 1 and not table.has("valency") else table
