"""What a result tells its user beside the figures: its warnings and its assumptions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

NoteKind = Literal["input", "probabilities", "accuracy", "unused-option", "used-option", "result"]


class NetrelWarning(UserWarning):
    """The category under which a result's warnings also reach `warnings.warn`.

    Its `note` is the same `Note` as in `result.warnings`.
    """

    def __init__(self, note: Note) -> None:
        super().__init__(note)
        self.note = note


class Note(str):
    """One warning or assumption. It is a string, with a `kind` that a program can test."""

    kind: NoteKind
    """`input` (how a file or graph was read), `probabilities` (where they came from), `accuracy` (how sure a
    figure is), `unused-option`, `used-option`, or `result` for all else."""
    subject: str
    """What the note is about, such as an option, where that is one thing. Otherwise it is empty."""

    def __new__(cls, text: str, kind: NoteKind = "result", subject: str = "") -> Note:
        note = super().__new__(cls, text)
        note.kind, note.subject = kind, subject
        return note

    def reworded(self, text: str) -> Note:
        """A note of the same kind and subject, with another text."""
        return Note(text, self.kind, self.subject)


@dataclass
class Notes:
    """Collects notes during a piece of work. Plain strings get their kind from `notes_of`."""

    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


def notes_of(kind: NoteKind, texts: Iterable[str]) -> tuple[Note, ...]:
    """The texts as notes of this kind. One that is a note already keeps its own."""
    return tuple(text if isinstance(text, Note) else Note(text, kind) for text in texts)


def option_used(place: str, option: str) -> Note:
    """The assumption that records an option's effect on a table."""
    return Note(f"{place} was read with {option}.", "used-option", option)


def option_unused(option: str, why: str) -> Note:
    return Note(f"{option} changed nothing in the network: {why}", "unused-option", option)


def still_true(warnings: Iterable[str], assumptions: Iterable[str]) -> tuple[Note, ...]:
    """An option serves all the tables of a command: one that did nothing to the network may fit another."""
    used = {note.subject for note in notes_of("result", assumptions) if note.kind == "used-option"}
    notes = notes_of("result", warnings)
    return tuple(note for note in notes if note.kind != "unused-option" or note.subject not in used)
