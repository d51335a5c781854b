"""The record of how a file was read."""

from dataclasses import dataclass, field
from typing import Any

from adhfit.grammar import in_quotes


@dataclass
class Source:
    """How one file was understood. `skipped` counts the rows that were left out, by reason.

    Those of them that held a measurement are also in `excluded`. That is None if it was not recorded, as up to 0.3.0.
    `flows` are as `chamber.conversion` gives them. Of a workbook, `sheets` were read, and not those in `unread`.
    """

    name: str
    sha256: str = ""
    layout: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    flows: list[dict[str, Any]] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    excluded: dict[str, int] | None = None
    # The dead time in s, if it was taken from the shortest event.
    found_dead_time: float | None = None

    def note(self, text: str) -> None:
        """Record an assumption, once."""
        if text not in self.notes:
            self.notes.append(text)

    def skip(self, reason: str, count: int) -> None:
        """Record measurements that were left out."""
        self.pass_over(reason, count)
        if count:
            self.excluded = {**(self.excluded or {}), reason: self.skipped[reason]}

    def pass_over(self, reason: str, count: int) -> None:
        """Record rows that were left out and hold no measurement, such as titles."""
        if count:
            self.skipped[reason] = self.skipped.get(reason, 0) + int(count)

    def remarks(self) -> list[str]:
        """All that was assumed or left out, as sentences."""
        names = ", ".join(map(in_quotes, self.unread[:8])) + (", …" if len(self.unread) > 8 else "")
        unread = [f"Left out the sheet(s) {names}; --sheet chooses."] if names else []
        return unread + self.notes + [f"Left out {count} {reason}." for reason, count in self.skipped.items()]
