"""The eleven measured sets of force-probe lifetimes; see docs/validation.md."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "measured"


def measured_sets(folder: Path = FOLDER) -> list[tuple[Path, dict[str, object]]]:
    """Each file, with the options that read it."""
    cd3, cd4 = folder / "bfp-tcr-cd3", folder / "bfp-tcr-cd4"
    blocks = [(cd3 / "dissociations.csv", {"block": block}) for block in range(1, 7)]
    whole = [
        "CD4_LT_bead_KL",
        "bead_CD4_MHC_combined",
        "bead_TCR_MHC_CD4_combined",
        "bead_TCR_MHC_combined_no_outl_new",
    ]
    return [*blocks, *((cd4 / f"{name}.csv", {}) for name in whole), (cd4 / "jurkat_CD4_MHC.csv", {"block": "all"})]
