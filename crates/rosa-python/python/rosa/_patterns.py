"""The options and results of regular expressions and inexact patterns."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import accumulate, chain
from typing import Any, Literal, NamedTuple, TypedDict, TypeVar

from rosa._results import Results, maker

_Item = TypeVar("_Item")
AnyPath = str | bytes | os.PathLike[str]


class ScopeOptions(TypedDict, total=False):
    glob: str | Iterable[str] | None
    where: str | Iterable[str] | None
    start: tuple[int, int] | None
    threads: int | None


class MatchOptions(ScopeOptions, total=False):
    ignore_case: bool
    mismatches: int
    both_strands: bool
    iupac: bool


class HitOptions(MatchOptions, total=False):
    sample: int | None
    seed: int | None


class RegexOptions(ScopeOptions, total=False):
    path: AnyPath | Iterable[AnyPath] | None
    type: str | Iterable[str] | None
    ignore_case: bool
    smart_case: bool
    case_sensitive: bool
    fixed_strings: bool
    whole_words: bool
    whole_lines: bool
    crlf: bool
    invert: bool
    max_count: int | None


class CountOptions(RegexOptions, total=False):
    include_zero: bool


class GrepOptions(RegexOptions, total=False):
    before: int
    after: int


class Match(NamedTuple):
    """A hit that can differ from its pattern. `offset` is its leftmost byte, on either strand."""

    document: int
    name: str
    offset: int
    length: int
    mismatches: int
    strand: Literal["+", "-"]


class Line(NamedTuple):
    """A line without its `\\n`: its number from 1, and the bytes of the document before it.

    `text[start:end]` is a match for each pair in `matches`. A line of context has none, and with
    `invert` it is the other way round.
    """

    document: int
    name: str
    number: int
    offset: int
    text: str
    matches: list[tuple[int, int]]


class LineCount(NamedTuple):
    """A document, and how many of its lines match."""

    document: int
    name: str
    lines: int


class MatchCount(NamedTuple):
    """A document, and how many matches it has."""

    document: int
    name: str
    matches: int


class Lines(Results[_Item]):
    """An iterator of lines or of their counts, which are found as they are needed."""

    __slots__ = ()

    @property
    def statistics(self) -> dict[str, Any]:
        """How the search has been answered so far: by the index or a scan, and which literals."""
        return self._rows.statistics()


_make_line = maker(Line)


def line(row: tuple[Any, ...]) -> Line:
    """Decodes a line's text, and turns the bytes of its matches into characters."""
    document, name, number, offset, stored, matches = row
    if stored.isascii():
        return _make_line((document, name, number, offset, stored.decode("ascii"), matches))
    # Piece by piece, so that even a match inside a character has a place in the text.
    cuts = [0, *chain.from_iterable(matches), len(stored)]
    pieces = [stored[a:b].decode("utf-8", "surrogateescape") for a, b in zip(cuts, cuts[1:])]
    ends = list(accumulate(map(len, pieces)))
    return Line(document, name, number, offset, "".join(pieces), list(zip(ends[::2], ends[1::2])))
