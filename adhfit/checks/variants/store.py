"""What each variant has given. It is the only thing that a search changes."""

from dataclasses import dataclass, field, replace

from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.variant import Variant


@dataclass(frozen=True)
class Failed:
    """No maximum was found, so it might have been the best."""


@dataclass(frozen=True)
class Meaningless:
    """There is no such model for these data."""


Outcome = Fitted | Failed | Meaningless


@dataclass
class Store:
    """Fits of the same data and family can share one."""

    outcomes: dict[Variant, Outcome] = field(default_factory=dict)
    # For a variant and another, the ln L which that other had when the variant was started from it.
    starts: dict[tuple[Variant, Variant], float] = field(default_factory=dict)

    def fit_of(self, variant: Variant) -> Fitted | None:
        """None if it has none."""
        outcome = self.outcomes.get(variant)
        return outcome if isinstance(outcome, Fitted) else None

    def copy(self) -> "Store":
        """For a search that must leave this one as it is."""
        return replace(self, outcomes=dict(self.outcomes), starts=dict(self.starts))
