"""The paper's lower estimate of the rebinding rate in a focal adhesion, if it is held at its critical force."""

import adhfit
from adhfit.theory.deterministic import critical_gamma

# From Erdmann and Schwarz: 5.5 nN on 1 µm², and the α5β1-integrin bond to fibronectin.
FORCE, FORCE_SCALE, K0 = 5500.0, 9.0, 0.012

for bonds in (10_000, 1_000):
    gamma = critical_gamma(bonds, FORCE / FORCE_SCALE)
    lifetime = adhfit.mean_lifetime(bonds, FORCE / FORCE_SCALE, gamma) / K0
    print(
        f"{bonds:>6} bonds: gamma = {gamma:.5f}, k_on = {gamma * K0:.2g} per s, mean lifetime {lifetime / 60:.0f} min"
    )
