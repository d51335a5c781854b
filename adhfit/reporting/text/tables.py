"""Results as rows of text, and as CSV, LaTeX and DataFrames."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from adhfit.checks.comparison import Ranking
from adhfit.digits import number, p_value
from adhfit.fitting.estimates import CLEAR_LEAD, Draws, Estimate, Rebinding, Variation
from adhfit.fitting.result import Answer, Fit, quoted
from adhfit.models.parameters import MID_FORCE, OF_REBINDING, PEAK
from adhfit.models.space import base_name, groups_in, is_comparison, is_ratio, labelled
from adhfit.options import as_list
from adhfit.reporting.text.allowance import (
    UNCHECKED,
    allowance,
    as_asked_note,
    differs,
    is_rejected,
    is_unchecked,
    leading_warnings,
)
from adhfit.reporting.text.following import followed
from adhfit.reporting.text.intervals import cells
from adhfit.reporting.text.wording import about_repeated_ratios

if TYPE_CHECKING:
    import pandas as pd

Rows = list[list[str]]
_OF_EACH_SURFACE = ("F_c", "single_bonds")
_MOST_RIVALS, _MOST_COLUMNS, _LATEX_NOTE_WIDTH = 15, 6, 100

_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
    | {"µ": r"$\mu$", "²": "$^2$", "⁴": "$^4$"}
)
_LATEX_SYMBOLS = {
    "k0": "$k_0$",
    "F_b": "$F_b$",
    "x_b": "$x_b$",
    "F_c": "$F_c$",
    "gamma": r"$\gamma$",
    "k_on": r"$k_\mathrm{on}$",
    "n_total": "$N_t$",
    "k_off": r"$k_\mathrm{off}$",
    "F_peak": r"$F_\mathrm{peak}$",
    "F_mid": r"$F_\mathrm{mid}$",
    "k_catch": r"$k_\mathrm{catch}$",
    "F_catch": r"$F_\mathrm{catch}$",
}


def estimate_rows(estimates: dict[str, Estimate], heading: str = "95% interval") -> Rows:
    """A header, and a row for each parameter."""
    return [
        ["parameter", "value", heading, "unit"],
        *([name, *cells(each), each.unit] for name, each in estimates.items()),
    ]


def parameter_rows(result: Fit, draws: Mapping[str, Draws] | None = None) -> Rows:
    """The fitted values with their intervals, and with those of any `draws`; by default, the fit's own."""
    rows = estimate_rows(result.parameters)
    for kind, drawn in (result.draws if draws is None else draws).items():
        rows[0].insert(-1, f"{kind} 95%")
        for row in rows[1:]:
            row.insert(-1, cells(drawn.parameters[row[0]])[1] if row[0] in drawn.parameters else "")
    for row in rows[1:]:
        if not result.has_intervals and result.space.free:
            row[1:3] = row[1].strip("()"), row[2].replace("unbounded", "not computed")
    return rows


def answer_rows(answer: Answer, draws: Mapping[str, Draws]) -> Rows:
    """The same for an answer, which gives no value for a rebinding that is not shown."""
    rows = parameter_rows(answer.fit, draws)
    for row, (name, estimate) in zip(rows[1:], answer.parameters.items(), strict=True):
        if name == MID_FORCE and estimate.fixed:
            row[1:3] = number(estimate.value), "the mean force"
        elif is_not_shown(name, answer.fit):
            row[1:3] = "not shown", "no limit" if estimate.high is None else f"below {number(estimate.high)}"
        elif name in answer.fit.space.model.family.counts and estimate.low == estimate.high and not estimate.fixed:
            row[2] = "fits best"
    return rows


def artefact_rows(answer: Answer | None) -> Rows:
    """The fitted parameters of the answer's artefacts; nothing if there are none."""
    if answer is None or not answer.artefacts:
        return []
    _, *body = estimate_rows(answer.artefacts)
    return [["artefact", "value", "95% in this variant", "unit"], *body]


def limit_rows(answer: Answer) -> Rows:
    """What makes each wide interval so; nothing if none is. Ends with one cause share a row."""
    ends: dict[tuple[str, str], list[str]] = {}
    for each in answer.limits:
        ends.setdefault((each.cause, each.remedy), []).append(f"{each.parameter} ({each.side})")
    body = [[", ".join(names), cause, remedy] for (cause, remedy), names in ends.items()]
    return [["end", "is set by a variant with", "to exclude that"], *body] if body else []


def answer_records(answer: Answer) -> list[list[Any]]:
    """A header, and a row with all digits for each value of the answer; those of its artefacts come last."""
    rows = [
        [name, None if is_not_shown(name, answer.fit) else each.value, each.low, each.high, each.unit]
        for name, each in (answer.parameters | answer.artefacts).items()
    ]
    return [["parameter", "value", "low", "high", "unit"], *rows]


def leading_rows(result: Fit) -> Rows:
    """The table that comes first: that of the answer, if there is one."""
    return answer_rows(result.answer, followed(result).draws) if result.answer else parameter_rows(result)


def shortened(rows: Rows, result: Fit, shown: Fit) -> Rows:
    """Those of the fit that is `shown`. Where groups are compared, only what the user has asked about is kept.

    That is each fitted parameter with its ratios, as F_b or as x_b, and the ratio of k_off.
    """
    if not result.space.per_group:
        return rows
    fitted = {*shown.space.names, *shown.space.model.family.count_names}
    scales = [each for name, each in shown.parameters.items() if name.startswith("F_b[")]
    prefers_distance = any(str(name).startswith("x_b") for name in as_list(result.options.per_group))
    prefers_distance |= shown.has_intervals and any(None in (each.low, each.high) for each in scales)
    has_distances = any(name.startswith("x_b") and is_comparison(name) for name in shown.parameters)

    def is_kept(name: str) -> bool:
        stem, groups = groups_in(name, shown.space.groups)
        if not groups:
            return base_name(name) not in _OF_EACH_SURFACE
        if stem.startswith(("F_b", "x_b")) and stem.replace("F_b", "x_b") in fitted:
            return stem.startswith("x_b") == (prefers_distance and (has_distances or len(groups) == 1))
        return stem in (*fitted, *PEAK) or (
            stem.startswith("k_off") and (len(groups) == 2 or bool(shown.space.only_force))
        )

    return [rows[0], *(row for row in rows[1:] if is_kept(row[0]))]


def is_not_shown(name: str, result: Fit) -> bool:
    """Whether this quantity rests on a rebinding that the verdict does not support."""
    verdict = result.rebinding
    return base_name(name) in OF_REBINDING and verdict is not None and verdict.verdict != "supported"


def size_rows(result: Fit) -> Rows:
    """The support for each cluster size of a scan."""
    body = [
        [
            str(size["n_total"]),
            f"{size['log_likelihood']:.2f}",
            f"{size['weight']:.3f}",
            "yes" if size["supported"] else "no",
        ]
        for size in result.sizes
    ]
    return [["n_total", "ln L", "weight", "within 95%"], *body]


def comparison_rows(comparison: Ranking) -> Rows:
    """The ranking of rival models."""
    body = [
        [
            row["name"],
            str(row["n_parameters"]),
            f"{row['log_likelihood']:.2f}",
            f"{row['delta_aic']:.1f}",
            f"{row['aic_weight']:.3f}",
            f"{row['delta_bic']:.1f}",
            p_value(row["p_fit"]),
            (row["verdict"] or "").replace("_", " "),
        ]
        for row in comparison.rows_so_far()
    ]
    rows = [["model", "k", "ln L", "ΔAIC", "weight", "ΔBIC", "p (fit)", "rebinding"], *body]
    return rows if any(row[-1] for row in body) else [row[:-1] for row in rows]


def rival_rows(rebinding: Rebinding, aic: float) -> Rows:
    """The best variants without rebinding, by how far their AIC lies above this one."""
    body = [
        [each.name, str(each.n_parameters), f"{each.log_likelihood:.2f}", f"{each.aic - aic:+.1f}", each.key]
        for each in rebinding.rivals[:_MOST_RIVALS]
    ]
    return [["rival", "k", "ln L", "ΔAIC", "to rule out"], *body]


def headline_names(result: Fit) -> list[str]:
    """What a table of sensitivity follows: γ, k0 and F_b; or what groups share of those, and their ratios."""
    space = result.space
    fitted = [name for name, estimate in result.parameters.items() if not estimate.fixed and not is_ratio(name)]
    names = [name for start in ("gamma", "k0", "F_b") for name in fitted if name.startswith(start)] or fitted
    if space.per_group:
        compared = {name.replace("x_b", "F_b") for name in space.per_group}
        shared = [name for name in names if "[" not in name or name == labelled("F_b", space.groups[0])]
        names = shared + [name for name in result.parameters if is_ratio(name) and base_name(name) in compared]
    return [
        name.replace("F_b", "x_b")
        if name.startswith("F_b")
        and None in (result.parameters[name].low, result.parameters[name].high)
        and name.replace("F_b", "x_b") in fitted
        else name
        for name in names
    ][:_MOST_COLUMNS]


def sensitivity_rows(result: Fit) -> Rows:
    """The fit itself, and then one row for each changed assumption."""
    names = headline_names(result)

    def values(estimates: dict[str, Estimate]) -> list[str]:
        return [
            "{} [{}]".format(*cells(estimates[name])).replace(" to ", ", ") if name in estimates else ""
            for name in names
        ]

    rows = [
        ["change", *names, "ΔAIC", "fits"],
        ["the answer" if result.near else "none", *values(result.parameters), "", ""],
    ]
    for variation in result.variations or []:
        delta = variation.delta_aic
        rows.append(
            [
                variation.change,
                *values(variation.parameters),
                "" if delta is None else f"{delta:+.1f}",
                _how_it_fits(variation),
            ]
        )
    return rows


def _how_it_fits(variation: Variation) -> str:
    if variation.failure:
        return "failed"
    if variation.delta_aic is None:
        return ""
    if variation.delta_aic <= -CLEAR_LEAD:
        return "better"
    return "as well" if variation.fits_as_well else "worse"


def sensitivity_records(result: Fit) -> list[list[Any]]:
    """A header, and a row with all digits for each change and parameter."""
    rows = [
        [each.change, each.delta_aic, each.p_fit, name, estimate.value, estimate.low, estimate.high, estimate.unit]
        for each in result.variations or []
        for name, estimate in each.parameters.items()
    ]
    rows.insert(0, ["change", "delta_aic", "p_fit", "parameter", "value", "low", "high", "unit"])
    return _noted(rows, as_asked_note("These are", "answer_sensitivity.csv")) if differs(result) else rows


def _noted(rows: list[list[Any]], note: str) -> list[list[Any]]:
    """With a last column that says this, in every row, so that it stays with any that are copied."""
    return [[*rows[0], "note"], *([*row, note] for row in rows[1:])]


def estimates_frame(estimates: dict[str, Estimate]) -> "pd.DataFrame":
    """One row per parameter; an open end is NaN."""
    import pandas as pd

    frame = pd.DataFrame.from_dict({name: vars(estimate) for name, estimate in estimates.items()}, orient="index")
    return frame.astype({"value": float, "low": float, "high": float}).rename_axis("parameter")


def to_csv(rows: Iterable[Iterable[Any]]) -> str:
    """CSV in which no text can be taken for a spreadsheet formula, and a missing number is an empty cell."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "'" + value if re.match(r"\s*[=+\-@]|[\t\r]", value) else value
        return "" if value is None or math.isnan(value) else value

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return stream.getvalue()


def parameters_csv(result: Fit) -> str:
    """Every estimate with all its digits: those of the model as asked, and in the last columns the answer's."""
    rows: list[list[Any]] = [["parameter", "value", "low", "high", "unit", "fixed"]]
    rows += [[name, *vars(estimate).values()] for name, estimate in result.parameters.items()]
    for kind, draws in result.draws.items():
        rows[0] += [f"{kind}_low", f"{kind}_high"]
        for row in rows[1:]:
            drawn = draws.parameters.get(row[0])
            row += [drawn.low, drawn.high] if drawn else [None, None]
    if answer := result.answer:
        blanks = [None] * (len(rows[0]) - 5)
        only_there = {name: each for name, each in answer.parameters.items() if name not in result.parameters}
        rows += [[name, None, None, None, each.unit, *blanks] for name, each in only_there.items()]
        rows[0] += ["answer_value", "answer_low", "answer_high"]
        for row in rows[1:]:
            drawn = answer.parameters.get(row[0])
            is_shown = not is_not_shown(row[0], answer.fit)
            row += [drawn.value if is_shown else None, drawn.low, drawn.high] if drawn else [None] * 3
    if differs(result):
        rows = _noted(rows, as_asked_note("The first columns are", "answer.csv"))
    return to_csv(rows)


def parameters_latex(result: Fit) -> str:
    """The answer as a tabular that needs no package. Notes stand below it, so that they travel with the numbers."""

    def cell(text: str) -> str:
        return text.translate(_LATEX_ESCAPES)

    def numeric(text: str) -> str:
        powers = re.sub(r"(-?[\d.]+)e(-?\d+)", r"$\1\\times10^{\2}$", cell(text))
        return re.sub(r"(^|[ (])-", r"\1$-$", powers)

    def typeset(name: str) -> str:
        """Each symbol outside the groups' brackets, also in a ratio."""
        pieces = re.split(r"(^\w+|(?<=\][/-])\w+)", name)
        return "".join(_LATEX_SYMBOLS.get(piece, cell(piece)) for piece in pieces)

    header, *body = leading_rows(result)
    lines = [
        rf"\begin{{tabular}}{{l{'r' * (len(header) - 2)}l}}",
        r"\hline",
        " & ".join(map(cell, header)) + r" \\",
        r"\hline",
    ]
    for name, *others in body:
        lines.append(" & ".join([typeset(name), *map(numeric, others)]) + r" \\")
    lines.append(r"\hline")
    notes = [
        allowance(result.answer, with_options=False),
        *about_repeated_ratios(quoted(result), quoted(result).parameters),
    ]
    if is_unchecked(result):
        notes.insert(0, UNCHECKED)
    if is_rejected(quoted(result)):
        notes.insert(0, "This fit fails the test of fit, so its values should not be quoted.")
    if codes := ", ".join(dict.fromkeys(warning.code for warning in leading_warnings(result))):
        notes.append(f"Warnings: {codes}")
    wrapped = [line for note in notes for line in textwrap.wrap(note, _LATEX_NOTE_WIDTH)]
    lines += [rf"\multicolumn{{{len(header)}}}{{l}}{{\footnotesize {cell(line)}}} \\" for line in wrapped]
    return "\n".join([*lines, r"\end{tabular}", ""])
