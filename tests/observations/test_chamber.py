import pandas as pd
import pytest

import adhfit


def force(header, value, **chamber):
    return adhfit.load(pd.DataFrame({header: [value], "duration": [1]}), **chamber).datasets[0].load[0]


def test_the_bead_formula_matches_rlnek_which_assumes_wide_plates():
    chamber = {"viscosity": "0.692 mPa s", "chamber_width": "800 um", "chamber_height": "75 µm"}
    assert force("flow rate (µL/h)", 5, radius="7.85 um", bond_length="36 nm", **chamber) == pytest.approx(
        36.211 * 1.06280, abs=1e-3
    )


def test_the_lever_arm_of_a_cell():
    assert force("wall shear stress [dyn/cm²]", 1, radius="4.25 um", lever_arm="3.06 um") == pytest.approx(
        124.5, abs=0.05
    )


@pytest.mark.parametrize(
    ("header", "value"), [("stress (Pa)", 0.1), ("shear rate (1/s)", 100), ("shear_rate_s-1", 100), ("force_nN", 0.125)]
)
def test_every_load_becomes_the_same_force(header, value):
    assert force(header, value, viscosity="1 cP", force_per_stress=125) == pytest.approx(125)


@pytest.mark.parametrize(
    ("header", "chamber", "words"),
    [
        ("shear stress", {}, "--force-per-stress"),
        ("shear rate", {"force_per_stress": 1}, "--viscosity"),
        ("shear", {"force_per_stress": 1}, "--force-unit"),
        ("shear stress", {"radius": 4, "lever_arm": "3 um"}, "needs its unit"),
        ("shear stress", {"force_per_stress": 1, "lever_arm": "3 um"}, "several ways"),
    ],
)
def test_what_is_missing_is_named(header, chamber, words):
    with pytest.raises(adhfit.InputError, match=words):
        force(header, 1, **chamber)


@pytest.mark.parametrize(("aspect", "expected"), [(40, 1.01601), (12.5, 1.05310), (5, 1.14351), (1, 1.60129)])
def test_a_channel_has_more_stress_than_wide_plates(aspect, expected):
    chamber = {
        "viscosity": "1 cP",
        "chamber_width": f"{0.4 * aspect} mm",
        "chamber_height": "0.4 mm",
        "force_per_stress": 1,
    }
    assert force("flow rate (mL/min)", 1, **chamber) == pytest.approx(1.25 * 12.5 / aspect * expected, rel=1e-5)
    with pytest.raises(adhfit.InputError, match="swapped"):
        force("flow rate (mL/min)", 1, **chamber | {"chamber_width": "0.3 mm"})
