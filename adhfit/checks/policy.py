"""The statistical policy of the answer and the verdict. docs/methods.md gives the reasons."""

from adhfit.fitting.profile import DROP

# What a variant's score adds to −2 ln L for each parameter of its artefacts, as AIC does.
PENALTY = 2.0
# The same in the statistic of a claim, which must give a variant little credit for being simpler.
CLAIM_PENALTY = 1.0
# Variants that score within this of the best are near it, and an interval holds each value at which one does.
WITHIN = 2 * DROP
# The best of many variants leads by chance. On clean data, it leads the true model by more than this in 1 of 100.
CHANCE_LEAD = 10.0
# A variant that trails by more has no bearing on any interval, and could only change a p-value far below any level.
FAR_BEHIND = 2 * CHANCE_LEAD
# At this level a claim is supported, and a fixed value is rejected.
CLAIM_LEVEL = 0.01
# Beside the force law. Without rebinding a variant may have one more, as rebinding can stand in for an artefact.
MOST_ARTEFACTS = 3
# So many variants are built on at each step. benchmarks/oracle.py sets this against fitting them all.
BEAM_WIDTH = 2
