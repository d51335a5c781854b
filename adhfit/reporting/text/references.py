"""The works that Methods can cite."""

_MAIN_PAPER = (
    "Erdmann T, Schwarz US (2004{}). Stochastic dynamics of adhesion clusters under shared constant force and with "
    "rebinding. J. Chem. Phys. 121, 8997. arXiv:cond-mat/0405247."
)
# By the words that cite each.
_WORKS = {
    "Bell, 1978": (
        "Bell GI (1978). Models for the specific adhesion of cells to cells. Science 200, 618. "
        "doi:10.1126/science.347575."
    ),
    "Chesla, Selvaraj and Zhu, 1998": (
        "Chesla SE, Selvaraj P, Zhu C (1998). Measuring two-dimensional receptor-ligand binding kinetics by "
        "micropipette. Biophys. J. 75, 1553."
    ),
    "Dauncey, Kenzie, Wardle and Davies, 2015": (
        "Dauncey PD, Kenzie M, Wardle N, Davies GJ (2015). Handling uncertainties in background shapes: the discrete "
        "profiling method. J. Instrum. 10, P04015. doi:10.1088/1748-0221/10/04/P04015."
    ),
    "Dudko, Hummer and Szabo (2006)": (
        "Dudko OK, Hummer G, Szabo A (2006). Intrinsic rates and activation free energies from single-molecule "
        "pulling experiments. Phys. Rev. Lett. 96, 108101. doi:10.1103/PhysRevLett.96.108101."
    ),
    "Dudko, Hummer and Szabo, 2008": (
        "Dudko OK, Hummer G, Szabo A (2008). Theory, analysis, and interpretation of single-molecule force "
        "spectroscopy experiments. Proc. Natl. Acad. Sci. USA 105, 15755. doi:10.1073/pnas.0806085105."
    ),
    "Erdmann and Schwarz, 2004)": _MAIN_PAPER.format(""),
    "Erdmann and Schwarz, 2004a": _MAIN_PAPER.format("a"),
    "Erdmann and Schwarz, 2004b": (
        "Erdmann T, Schwarz US (2004b). Adhesion clusters under shared linear loading: a stochastic analysis. "
        "Europhys. Lett. 66, 603. doi:10.1209/epl/i2003-10239-3."
    ),
    "Foreman-Mackey et al., 2013": (
        "Foreman-Mackey D, Hogg DW, Lang D, Goodman J (2013). emcee: the MCMC hammer. Publ. Astron. Soc. Pac. 125, "
        "306. doi:10.1086/670067."
    ),
    "Goldman, Cox and Brenner, 1967": (
        "Goldman AJ, Cox RG, Brenner H (1967). Slow viscous motion of a sphere parallel to a plane wall. II. Couette "
        "flow. Chem. Eng. Sci. 22, 653. doi:10.1016/0009-2509(67)80048-4."
    ),
}


def references(paragraphs: list[str]) -> list[str]:
    """The works that the text cites, in alphabetical order."""
    return [work for citation, work in _WORKS.items() if any(citation in text for text in paragraphs)]


def with_needed_letters(paragraphs: list[str]) -> list[str]:
    """The text, in which a year has a letter only if two works of that year are cited."""
    if any("2004b" in text for text in paragraphs):
        return paragraphs
    return [text.replace("Schwarz, 2004a", "Schwarz, 2004") for text in paragraphs]
