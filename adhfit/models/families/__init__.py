"""One file for each kind of adhesion contact."""

from adhfit.models.families.cluster import FixedCluster
from adhfit.models.families.poisson import PoissonSizes
from adhfit.models.families.single import SingleBond
from adhfit.models.families.two_state import TwoState
from adhfit.models.model import Family

FAMILIES: dict[str, type[Family]] = {
    family.name: family for family in (SingleBond, FixedCluster, PoissonSizes, TwoState)
}
