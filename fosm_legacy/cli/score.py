"""Counts how the cases of a run have ended, for the closing summary and the exit status."""

from __future__ import annotations

from collections import Counter


class Score:
    def __init__(self, deck_count: int, require: float | None) -> None:
        self._deck_count = deck_count
        self._require = require
        self.statuses: Counter[str] = Counter()
        self.verdicts: Counter[str] = Counter()
        self.archives: Counter[str] = Counter()
        self.warned = 0
        self.refusals = 0
        self.lost_audits = 0
        self.requirements_met = 0
        self.requirements_missed = 0

    def exit_status(self) -> int:
        """Bad input comes first, since the rest is then unknown. A missed requirement outranks a failed search."""
        if self.refusals:
            return 2
        if self.requirements_missed:
            return 3
        all_converged = set(self.statuses) <= {"converged"} and not self.lost_audits
        all_match = set(self.archives) <= {"matching"}
        return 0 if all_converged and all_match else 1

    def summary(self) -> str:
        counts = _counts(self.statuses)
        if self.warned:
            counts.append(f"{self.warned} with warnings")
        text = f"{_counted(self._deck_count, 'deck')}, {_counted(self.statuses.total(), 'case')}"
        if counts:
            text += ": " + ", ".join(counts)
        if self.refusals:
            text += f"; {self.refusals} refused as bad input"
        if self.verdicts:
            text += "; verdicts: " + ", ".join(_counts(self.verdicts))
        if self._require is not None:
            text += (
                f"; required index {self._require:g}: {self.requirements_met} met, {self.requirements_missed} not met"
            )
        if self.archives:
            text += "; archives: " + ", ".join(_counts(self.archives))
        return text


def _counts(counter: Counter[str]) -> list[str]:
    return [f"{count} {word}" for word, count in sorted(counter.items())]


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
