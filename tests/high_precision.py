"""The lifetime distribution from an arbitrary-precision eigen-decomposition, as an independent reference."""

import mpmath as mp


class Exact:
    """Sums the modes of the symmetrised generator with `digits` digits."""

    def __init__(self, n_total, f, gamma, n_closed, digits=200):
        self.digits = digits
        with mp.workdps(digits):
            rupture = [i * mp.exp(mp.mpf(f) / i) for i in range(1, n_total + 1)]
            closing = [mp.mpf(gamma) * (n_total - i) for i in range(1, n_total + 1)]
            matrix = mp.diag([r + g for r, g in zip(rupture, closing, strict=True)])
            for i in range(n_total - 1):
                matrix[i, i + 1] = matrix[i + 1, i] = -mp.sqrt(closing[i] * rupture[i + 1])
            rates, vectors = mp.eigsy(matrix)
            balance = [mp.sqrt(mp.fprod(closing[j] / rupture[j + 1] for j in range(i))) for i in range(n_total)]
            start = n_closed - 1
            self.rates = list(rates)
            self.modes = [
                [vectors[start, k] * vectors[i, k] * balance[i] / balance[start] for k in range(n_total)]
                for i in range(n_total)
            ]
            self.residues = [rupture[0] * mode for mode in self.modes[0]]

    def upper(self, tau, order):
        """The density integrated `order` times from tau to infinity."""
        with mp.workdps(self.digits):
            return mp.fsum(c * mp.exp(-r * tau) / r**order for c, r in zip(self.residues, self.rates, strict=True))

    def logs(self, tau):
        """ln pdf, ln sf and ln cdf."""
        with mp.workdps(self.digits):
            return [float(mp.log(x)) for x in (self.upper(tau, 0), self.upper(tau, 1), 1 - self.upper(tau, 1))]

    def states(self, tau):
        with mp.workdps(self.digits):
            alive = [mp.fsum(m * mp.exp(-r * tau) for m, r in zip(row, self.rates, strict=True)) for row in self.modes]
            return [float(p) for p in (1 - mp.fsum(alive), *alive)]
