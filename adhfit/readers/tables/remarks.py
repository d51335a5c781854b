"""Rows among the data that are not data: comments, repeats of the header, summaries and closing notes."""

import re

import numpy as np

from adhfit.arrays import Integers
from adhfit.observations.source import Source
from adhfit.readers.formats.grid import ERROR_CELL, Grid
from adhfit.readers.names import read_header

_SUMMARY = re.compile(r"(?i)(grand )?(mean|average|avg|median|total|sum|sd|sem|stdev|std)[:.]?")
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|\d+$)|//|% ")
_MARKED_NUMBER = re.compile(r"[#/% ]+[-+]?\d[\d.,]*(e[-+]?\d+)?")


def without_remarks(body: Grid, header: np.ndarray, first_name: str, source: Source) -> Grid:
    """The body without them; all are counted."""
    has_text = (body.texts != "").any(axis=1)
    if not has_text.any():
        return body
    keep = np.ones(len(body.rows), dtype=bool)
    distinct = set(body.texts[has_text].ravel().tolist())
    comments, summaries = set(filter(COMMENT.match, distinct)), set(filter(_SUMMARY.fullmatch, distinct))
    has_number = body.has_value
    last_data = np.flatnonzero(has_number).max(initial=-1)

    def drop(reason: str, rows: list[int]) -> None:
        source.pass_over(reason, int(keep[rows].sum()))
        keep[rows] = False

    textual = np.flatnonzero(has_text).tolist()
    marked = [row for row in textual if body.texts[row, 0] in comments] if comments else []
    holds_labels = read_header(first_name).role in ("", "group", "batch") and bool(first_name)
    labels = set(body.texts[:, 0].tolist()) if marked else set()
    marked = [row for row in marked if not (holds_labels and has_number[row] and _is_label(body.texts[row, 0], labels))]
    drop("comment row(s)", [row for row in marked if not _was_data(body, row)])
    source.skip("row(s) that were commented out", int(keep[marked].sum()))
    keep[marked] = False
    wordy = np.flatnonzero(has_text & ~has_number).tolist()
    drop("repeated header row(s)", [row for row in wordy if list(body.texts[row]) == list(header)])
    labelled = [row for row in textual if summaries.intersection(body.texts[row])] if summaries else []
    if len(labelled) < len(body.rows) / 3:  # more often, the word is a label in the data
        data = np.delete(np.arange(len(keep)), labelled)
        for word in summaries:
            rows = [row for row in labelled if word in body.texts[row]]
            if len(rows) == 1 or _sums_up(body, data, rows[0]):
                drop("summary row(s), such as a mean or a total", rows)
    alone = [row for row in wordy if row > last_data >= 0 and np.sum(body.texts[row] != "") == 1]
    set_off = body.numbers.shape[1] > 1 or (bool(alone) and body.rows[alone[0]] > body.rows[last_data] + 1)
    texts = {row: "".join(body.texts[row]) for row in alone if set_off}
    drop(
        "row(s) of notes below the table",
        [row for row, text in texts.items() if not re.match(r"\W*\d", text) and not ERROR_CELL.fullmatch(text)],
    )
    return body if keep.all() else body.take(keep)


def _was_data(body: Grid, row: int) -> bool:
    """Whether a comment still holds a number in a cell of its own, or nothing but one after its mark."""
    return not np.isnan(body.numbers[row]).all() or bool(_MARKED_NUMBER.fullmatch(body.texts[row, 0]))


def _is_label(text: str, labels: set[str]) -> bool:
    """#A names a group, unless there is a group A: then its row was commented out."""
    return bool(re.fullmatch(r"#\w\S*", text)) and text[1:] not in labels


def _sums_up(body: Grid, data: Integers, row: int) -> bool:
    """Whether a row's numbers are statistics of the data above it, as those of a group called SD are not."""
    for value, above in zip(body.numbers[row], body.numbers[data[data < row]].T, strict=True):
        above = above[~np.isnan(above)]
        if np.isnan(value):
            continue
        if len(above) < 2:
            return False
        deviation = above.std(ddof=1)
        statistics = [
            above.mean(),
            np.median(above),
            above.sum(),
            above.std(),
            deviation,
            deviation / len(above) ** 0.5,
        ]
        if not np.isclose(statistics, value, rtol=0.02).any():
            return False
    return True
