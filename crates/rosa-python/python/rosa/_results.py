"""What queries and builds return."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, chain
from typing import Any, Generic, Literal, NamedTuple, TypeVar, cast

from rosa import _fields
from rosa._native import Describer, Rows

_T = TypeVar("_T", covariant=True)
_Item = TypeVar("_Item")
_Row = TypeVar("_Row", bound=tuple[Any, ...])
_Results = TypeVar("_Results", bound="Results[Any]")


class Document(NamedTuple):
    """A document's id and name."""

    document: int
    name: str


class Documents(list[Document]):
    """A list of documents."""

    def __init__(self, documents: Iterable[Document], describer: Describer) -> None:
        super().__init__(documents)
        self._describer = describer

    def rows(self) -> list[dict[str, Any]]:
        """The documents as flat dicts, with each one's `file` and fields, for pandas."""
        return _fields.rows(self, self._describer)

    def __reduce__(self) -> tuple[Any, ...]:
        # An open index is not part of a pickle.
        return list, (list(self),)


class Hit(NamedTuple):
    """An occurrence: its document's id and name, and how many bytes of it come before."""

    document: int
    name: str
    offset: int


@dataclass(frozen=True)
class Passage(Generic[_T]):
    """A hit with the text around it. `offset` is that of `match`, in bytes or tokens."""

    document: int
    name: str
    offset: int
    before: _T
    match: _T
    after: _T
    mismatches: int = 0
    strand: Literal["+", "-"] = "+"


def maker(kind: type[_Row]) -> Callable[[tuple[Any, ...]], _Row]:
    """As the `_make` of a named tuple, but with no Python code to run for each row."""
    return partial(tuple.__new__, kind)


class Results(chain[_Item]):
    """An iterator of results. It is a `chain`, so that Python code runs only between batches."""

    __slots__ = ("_batches", "_rows")
    _batches: Generator[Iterable[_Item], None, None]
    _rows: Rows

    def __new__(cls: type[_Results], rows: Rows, make: Callable[[Any], _Item]) -> _Results:
        batches = (map(make, batch) for batch in rows)
        results = cast(_Results, cls.from_iterable(batches))
        results._batches, results._rows = batches, rows
        return results

    def rows(self) -> list[dict[str, Any]]:
        """The remaining results as flat dicts, with each one's `file` and fields, for pandas."""
        results = list(self)
        return _fields.rows(results, self._rows.describer())


class Hits(Results[_Item]):
    """An iterator of hits or passages, which are read as they are needed."""

    __slots__ = ()

    @property
    def total(self) -> int:
        """The number of occurrences, whatever the limit or the page.

        With a keyword such as `ignore_case` or `glob`, the first use of this may take a search.
        """
        return self._rows.total()

    @property
    def cursor(self) -> str | None:
        """Once the iterator has ended: the `cursor` of the next page, or `None` after the last."""
        if inspect.getgeneratorstate(self._batches) != inspect.GEN_CLOSED:
            raise ValueError("take all the hits of a page before its cursor")
        return self._rows.cursor()

    def __repr__(self) -> str:
        return "<rosa.Hits>"


@dataclass(frozen=True)
class Span:
    """`text[start:end]` occurs `count` times in the index, and would not if it were longer.

    With the strand "-", it is its reverse complement that occurs. `sources` are some of those
    places, if they were asked for.
    """

    start: int
    end: int
    count: int
    strand: Literal["+", "-"] = "+"
    sources: tuple[Hit, ...] = ()

    def __repr__(self) -> str:
        strand = ", strand='-'" if self.strand == "-" else ""
        sources = f", sources={self.sources!r}" if self.sources else ""
        return f"Span(start={self.start}, end={self.end}, count={self.count}{strand}{sources})"


@dataclass(frozen=True)
class Overlap:
    """What a text of `length` shares with the index. The spans are in order, and may overlap.

    A `short` text cannot hold a span, so it is matched whole, unless it is `too_short` to judge.
    `set_aside_bytes` were left out because of `max_count`.
    """

    spans: list[Span]
    length: int
    short: bool = False
    too_short: bool = False
    set_aside_bytes: int = 0

    @property
    def covered(self) -> int:
        """How much of the text lies in at least one span."""
        ends = accumulate((span.end for span in self.spans), max, initial=0)
        return sum(max(span.end - max(span.start, end), 0) for span, end in zip(self.spans, ends))

    @property
    def share(self) -> float:
        """The covered share of the text, from 0 to 1."""
        return self.covered / max(self.length, 1)


@dataclass(frozen=True)
class Summary:
    """An index after a change.

    `total_bytes` is the size of its files. `bad_records` counts what `skip_bad` skipped,
    `left_out` the files and folders that were not read, and `damaged_files` what `skip_damaged`
    skipped. After `build` and `add`, `fold_case` says whether the index ignores letter case.
    `shards_retired` counts the replaced shards that are kept for readers that are still open.
    `deferred_documents` and `deferred_bytes` count what was removed with `defer` and is still in
    the files. `sync` counts the files that it has added, changed and removed.
    """

    documents: int
    text_bytes: int
    total_bytes: int
    shards: int
    documents_added: int
    documents_removed: int
    bad_records: int
    left_out: int
    damaged_files: int = 0
    fold_case: bool | None = field(default=None, compare=False)
    shards_retired: int = 0
    deferred_documents: int = 0
    deferred_bytes: int = 0
    files_added: int = 0
    files_changed: int = 0
    files_removed: int = 0


@dataclass(frozen=True)
class FileChanges:
    """The files that `sync` would add, change and remove."""

    added: list[str]
    changed: list[str]
    removed: list[str]
