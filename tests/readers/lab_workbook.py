"""A flow-chamber study as a lab keeps it, and the same events as a tidy table."""

import itertools

import numpy as np
import openpyxl
import pandas as pd

DAYS = ("2026-03-02", "2026-03-04", "2026-03-09")
# What neither file can say.
OPTIONS = {"frame_interval": "20ms", "force_per_stress": 125}
LAST_FRAME = 250
NOTES = [
    ["Tethers of wild type and K12A on ICAM-1"],
    [],
    ["Wash", "2 dyn/cm²"],
    ["Exposure", "5 ms"],
    ["Temperature (°C)", 23],
    ["Frame interval (ms)", 20],
    ["Chamber", "parallel plate, 250 µm gap"],
    ["Cells that were still bound after 250 frames are marked >250."],
]


def write_lab_workbook(folder, group_header="construct", events=20):
    """Write study.xlsx and tidy.csv, and return their paths. K12A lets go three times as fast as the wild type."""
    random, book, tidy = np.random.default_rng(31), openpyxl.Workbook(), []
    book.active.title = "Notes"
    for row in NOTES:
        book.active.append(row)
    blocks = [*itertools.product(("WT", "K12A"), (20, 80), (0.1, 0.2, 0.4)), ("WT", 0, 0.1), ("WT", 0, 0.4)]
    for day in DAYS:
        sheet = book.create_sheet(day)
        sheet.append([f"Flow chamber, {day}"])
        sheet.append([group_header, "ICAM-1 (sites/µm²)", "shear stress (dyn/cm²)", "duration (frames)"])
        for group, density, shear in blocks:
            rate = {"WT": 0.3, "K12A": 0.9}[group] * np.exp(125 * shear / 40)
            is_specific = random.random(events) < (0.85 if density else 0)
            lifetimes = random.exponential(np.where(is_specific, 1 / rate, 0.06))
            for index, frames in enumerate(np.ceil(lifetimes / 0.02).astype(int).tolist()):
                conditions = [None] * 3 if index else [group, density, shear]
                sheet.append([*conditions, f">{LAST_FRAME}" if frames > LAST_FRAME else frames])
                tidy.append([day, group, density, shear, min(frames, LAST_FRAME), int(frames > LAST_FRAME)])
            sheet.append([])
    book.save(folder / "study.xlsx")
    headers = ["batch", "group", "density (1/um2)", "shear stress (dyn/cm2)", "duration (frames)", "censored"]
    pd.DataFrame(tidy, columns=headers).to_csv(folder / "tidy.csv", index=False)
    return folder / "study.xlsx", folder / "tidy.csv"
