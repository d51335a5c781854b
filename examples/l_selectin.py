"""The rebinding rate of L-selectin tethers, estimated as Schwarz and Alon did (PNAS 101:6940, 2004).

Single bonds last milliseconds, but tethers about 0.1 s. If a tether is two bonds, rebinding must
make up the difference. The inputs below are assumptions, not data, so each is varied in turn.
"""

import adhfit

ASSUMED = {"lifetime": "0.1 s", "n_total": 2, "k0": 250, "f": 0.0}
VARIED = {"lifetime": ["0.05 s", "0.2 s"], "n_total": [3, 4], "k0": [125, 500], "f": [0.25, 0.5, 1.0]}


def line(label: str, inputs: dict) -> str:
    found = adhfit.solve(**inputs).parameters
    return f"{label:<20} gamma = {found['gamma'].value:6.1f}   k_on = {found['k_on'].value:7.0f} per s"


print("Assumed:", ", ".join(f"{name} = {value}" for name, value in ASSUMED.items()))
print(line("as assumed", ASSUMED))
for name, values in VARIED.items():
    for value in values:
        print(line(f"{name} = {value}", ASSUMED | {name: value}))
print("Force only raises the estimate. The number of bonds matters most.")
