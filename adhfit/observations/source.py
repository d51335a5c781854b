"""The record of how a file was read."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Source:
    """How one file was understood. `skipped` counts the rows that were left out, by reason.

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

    def note(self, text: str) -> None:
        """Record an assumption, once."""
        if text not in self.notes:
            self.notes.append(text)

    def skip(self, reason: str, count: int) -> None:
        """Record rows that were left out."""
        if count:
            self.skipped[reason] = self.skipped.get(reason, 0) + int(count)

    def remarks(self) -> list[str]:
        """All that was assumed or left out, as sentences."""
        names = ", ".join(map(repr, self.unread[:8])) + ", …" * (len(self.unread) > 8)
        unread = [f"Left out the sheet(s) {names}; --sheet chooses."] * bool(names)
        return unread + self.notes + [f"Left out {count} {reason}." for reason, count in self.skipped.items()]
