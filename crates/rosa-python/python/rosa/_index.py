"""Queries."""

from __future__ import annotations

import json
import operator
import os
import pathlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import IO, TYPE_CHECKING, Any, AnyStr, Literal, overload

from rosa._fields import Exported, Group, export
from rosa._native import Reader, Search, is_url
from rosa._options import (
    ChangeOptions,
    OverlapOptions,
    PairOptions,
    Path,
    ReportOptions,
    environment,
    listed,
    native,
    size,
)
from rosa._patterns import (
    CountOptions,
    GrepOptions,
    HitOptions,
    Line,
    LineCount,
    Lines,
    Match,
    MatchCount,
    MatchOptions,
    line,
)
from rosa._report import Queries, pairs, report
from rosa._results import Document, Documents, Hit, Hits, Overlap, Passage, Span, maker
from rosa._tokens import Ids, NextTokens, Pattern, TokenScore

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Between batches, Python looks for Ctrl-C and the patterns of the last one are freed.
_BATCH_PATTERNS = 1 << 14


class Index:
    """An open index, in a folder or at an `s3://`, `http://` or `https://` URL.

    It answers from the state that it opened, until `reload`, or until a server has deleted a shard
    that a query needs. Any number of threads can query it at once. A pattern is `bytes`, or a
    `str`, which stands for its UTF-8. Offsets count bytes. Documents are numbered from 0.
    In an index of tokens, a pattern is a list or an array of ids, or text if the index has its
    tokenizer, and offsets count tokens.

    `preload` says when the shards' directories are read into memory: `"always"` on opening,
    `"never"`, or `"auto"` once enough questions repay it. Answers are the same. `read_cache` is the
    most memory for keeping what has been read, in bytes or as a string such as "256M". `map` reads
    a local index through a memory map, which is quicker once it is cached. A disk error, or a shard
    that is cut short while it is open, then ends the process with a signal.

    For a URL, `cache` is a folder that keeps what opening fetches, and `storage_options` overrides
    environment variables such as `AWS_ENDPOINT_URL`. A pickle holds these arguments and the index's
    version, and loading it opens the index again.
    """

    def __init__(
        self,
        path_or_url: Path,
        *,
        preload: Literal["auto", "always", "never"] = "always",
        read_cache: int | str | None = None,
        map: bool = False,
        cache: Path | None = None,
        storage_options: Mapping[str, str] | None = None,
    ) -> None:
        location = os.fsdecode(path_or_url)
        variables = None if storage_options is None else environment(storage_options)
        memory = {
            "preload": preload,
            "read_cache": None if read_cache is None else size("read_cache", read_cache),
            "map": map,
        }
        self._reader = Reader(location, {"cache": cache, "environment": variables, **memory})
        self._arguments: dict[str, Any] | None = {
            **memory,
            "path_or_url": self._portable(location),
            "cache": None if cache is None else _absolute(cache),
            "storage_options": None if storage_options is None else dict(storage_options),
        }

    @staticmethod
    def _portable(location: str) -> str:
        return location if is_url(location) else _absolute(location)

    @classmethod
    def _of(cls, reader: Reader, arguments: dict[str, Any] | None) -> Index:
        index = cls.__new__(cls)
        index._reader, index._arguments = reader, arguments
        return index

    def __getstate__(self) -> dict[str, Any]:
        if self._arguments is None:
            raise TypeError("an index in memory cannot be pickled")
        # Caches such as that of `datasets.map` go by the pickle, so it must change with the index.
        return {**self._arguments, "version": self._reader.fingerprint()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Index.__init__(self, **{name: state[name] for name in state.keys() - {"version"}})

    def __repr__(self) -> str:
        return f"rosa.Index({self._reader.location()!r})"

    def __len__(self) -> int:
        """The number of documents."""
        return self._reader.document_count()

    def __contains__(self, pattern: Pattern) -> bool:
        """Whether `pattern` occurs."""
        return self._reader.count(pattern) > 0

    def reload(self) -> bool:
        """Pick up the changes since it was opened, and tell whether anything changed.

        Shards that did not change stay open. Running iterators keep the state that they have.
        """
        newer = self._reader.reloaded()
        self._reader = newer or self._reader
        return newer is not None

    def contains(self, pattern: Pattern, **options: Unpack[MatchOptions]) -> bool:
        """As `pattern in index`, with the keywords of `matches`."""
        return self._search(options, "contains").contains(pattern) if options else pattern in self

    def count(self, pattern: Pattern, **options: Unpack[MatchOptions]) -> int:
        """How often `pattern` occurs. Overlapping occurrences all count.

        The keywords are those of `matches`, as they are in the queries that follow.
        """
        if options:
            return self._search(options, "count").count_many([pattern])[0]
        return self._reader.count(pattern)

    def count_many(self, patterns: Iterable[Pattern], **options: Unpack[MatchOptions]) -> list[int]:
        """The count of each pattern, in order, with many reads in flight at once."""
        search = self._search(options, "count_many")
        batches = _batches(patterns, "count_many", "count")
        return [count for batch in batches for count in search.count_many(batch)]

    def count_by(self, pattern: Pattern, by: str, **options: Unpack[MatchOptions]) -> list[Group]:
        """The hits of `pattern` for each value of a field, most first.

        `by` is "name", "file" or a kept field. "FIELD~REGEX" groups by the first capture.
        """
        return [Group(*row) for row in self._search(options, "count_by").count_by(pattern, by)]

    def locate(
        self,
        pattern: Pattern,
        *,
        limit: int | None = None,
        cursor: str | None = None,
        **options: Unpack[HitOptions],
    ) -> Hits[Hit]:
        """The occurrences of `pattern`, in order of document and offset.

        With a `limit`, the cost follows it and not the total. The hits are then still in order and
        the same each time, but need not be the first ones. For pages, give `cursor=""`, and then
        the `cursor` of the page before. `sample=N` gives N of all the hits at random instead, and
        the same ones for the same `seed`.
        """
        rows = self._search(options, "locate", HitOptions).locate(
            pattern, limit, cursor, is_detailed=False
        )
        return Hits(rows, maker(Hit))

    @overload
    def search(  # type: ignore[overload-overlap]
        self,
        pattern: AnyStr,
        *,
        context: int = 40,
        limit: int | None = None,
        cursor: str | None = None,
        **options: Unpack[HitOptions],
    ) -> Hits[Passage[AnyStr]]: ...

    @overload
    def search(
        self,
        pattern: Ids,
        *,
        context: int = 40,
        limit: int | None = None,
        cursor: str | None = None,
        **options: Unpack[HitOptions],
    ) -> Hits[Passage[list[int]]]: ...

    def search(
        self,
        pattern: Pattern,
        *,
        context: int = 40,
        limit: int | None = None,
        cursor: str | None = None,
        **options: Unpack[HitOptions],
    ) -> Hits[Passage[Any]]:
        """As `locate`, with `context` bytes on each side of each hit.

        The text has the pattern's type. For a `str`, the context grows to whole characters.
        """
        is_str = isinstance(pattern, str)
        rows = self._search(options, "search", HitOptions).search(
            pattern, limit, cursor, context, is_str
        )
        return Hits(rows, lambda row: Passage(*_decoded(row) if is_str else row))

    def docs(
        self,
        *patterns: Pattern,
        any: bool = False,
        without: str | bytes | Iterable[Pattern] = (),
        **options: Unpack[MatchOptions],
    ) -> Documents:
        """The documents that hold all of `patterns`, or `any` of them, and none of `without`."""
        rows, describer = self._search(options, "docs").docs(patterns, any, listed(without))
        return Documents(map(maker(Document), rows), describer)

    def matches(
        self,
        pattern: Pattern,
        *,
        limit: int | None = None,
        cursor: str | None = None,
        **options: Unpack[HitOptions],
    ) -> Hits[Match]:
        """As `locate`, and each hit also has its length, mismatches and strand.

        `ignore_case` follows Unicode. `mismatches` lets up to 3 bytes differ. `both_strands` also
        finds the reverse complement, and `iupac` lets codes such as `R` match their bases. `glob`
        chooses documents by name, and `where` by conditions such as "year>=2020". `start` is
        a document and offset before which nothing counts.
        """
        rows = self._search(options, "matches", HitOptions).locate(
            pattern, limit, cursor, is_detailed=True
        )
        return Hits(rows, lambda row: Match._make(row[:-1]))

    def matches_many(
        self, patterns: Iterable[Pattern], **options: Unpack[MatchOptions]
    ) -> Iterator[tuple[int, Match]]:
        """The matches of each pattern in turn, each with the number of its pattern."""
        search = self._search(options, "matches_many")
        return (
            (number * _BATCH_PATTERNS + row[-1], Match._make(row[:-1]))
            for number, batch in enumerate(_batches(patterns, "matches_many", "matches"))
            for row in chain.from_iterable(search.locate_many(batch))
        )

    def grep(self, patterns: str | Iterable[str], **options: Unpack[GrepOptions]) -> Lines[Line]:
        """The lines that match a regular expression, or any of several, in order.

        The syntax is ripgrep's, and the keywords stand for its flags.
        """
        search = self._search(options, "grep", GrepOptions)
        return Lines(search.grep(listed(patterns)), line)

    def grep_counts(
        self, patterns: str | Iterable[str], **options: Unpack[CountOptions]
    ) -> Lines[LineCount]:
        """The documents in which `grep` finds lines, each with the number of those lines."""
        search = self._search(options, "grep_counts", CountOptions)
        return Lines(search.grep_counts(listed(patterns), matches=False), maker(LineCount))

    def grep_match_counts(
        self, patterns: str | Iterable[str], **options: Unpack[CountOptions]
    ) -> Lines[MatchCount]:
        """As `grep_counts`, but it counts each match in those lines."""
        search = self._search(options, "grep_match_counts", CountOptions)
        return Lines(search.grep_counts(listed(patterns), matches=True), maker(MatchCount))

    def overlap(self, text: Pattern, **options: Unpack[OverlapOptions]) -> Overlap:
        """The maximal spans of `text`, of at least `min_length`, that occur in the index.

        `min_length` is 50 by default. With `min_words`, a span is instead at least that many whole
        words. Positions and lengths count characters for a `str`, and else bytes. They are those
        of `normalized(text)` if the index normalises and has dropped its original. `sources=N`
        gives each span up to N places, or all if N is 0. The rest is as for `overlap_report`.
        """
        given = {"min_length": 50, **native(options, OverlapOptions, "overlap")}
        shown: Any
        if self._reader.holds_tokens() or not isinstance(text, (str, bytes, bytearray)):
            shown = text = self._reader.token_ids(text)
        else:
            shown = text if self._reader.keeps_original() else self._normalized(text)
        rows, short, too_short, set_aside = self._reader.overlap(text, shown, given)
        spans = [
            Span(start, end, count, strand, tuple(map(maker(Hit), sources)))
            for start, end, count, strand, sources in rows
        ]
        return Overlap(spans, len(shown), short, too_short, set_aside)

    def overlap_report(
        self, queries: Queries, **options: Unpack[ReportOptions]
    ) -> list[dict[str, Any]]:
        """A row for each record, in order, that tells how much of it is in the index.

        `queries` is a file or folder, a list of `pathlib.Path`, or any iterable of texts or of
        `(name, text)` pairs. Files take `build`'s options for the input, such as `field`.

        A row has `record` (its name, or else its number), `bytes`, `covered_bytes`, the bytes of
        its `longest` span, and the `name`, `file` and `offset` of a place where that lies, or
        `None`. `characters`, `covered_characters` and `longest_characters` count those instead.

        A span has at least `min_length` bytes, 50 by default, or else `min_words` whole words. A
        `short` record cannot hold one, and is matched whole unless it is `too_short` to judge. A
        read is checked on both strands, unless `one_strand`. `max_count` sets aside what occurs
        more often, and `where` chooses the documents. `sources=N` adds `spans`, each with up to N
        places, or all if N is 0. `threads` and `progress` are as for `build`.
        """
        return report(self._reader, queries, options)

    def overlap_pairs(
        self, queries: Queries, **options: Unpack[PairOptions]
    ) -> Iterator[dict[str, Any]]:
        """A row for each record and each document that share a span. They are found as needed.

        A row has `record`, the `document`'s id, `name` and `file`, and the `covered_bytes` of the
        record by that document. The arguments are as for `overlap_report`.
        """
        return pairs(self._reader, queries, options)

    def normalized(self, text: AnyStr) -> AnyStr:
        """`text` as this index compares it, which is unchanged unless it normalises."""
        stored: AnyStr = self._normalized(text)
        return stored

    def next(self, pattern: Pattern) -> dict[int | None, int]:
        """How often each byte or token, or `None` for the end, follows `pattern`.

        The most frequent comes first.
        """
        if self._reader.holds_tokens() or not isinstance(pattern, (str, bytes, bytearray)):
            return dict(self._reader.next_tokens(pattern, backoff=False)[1])
        return dict(self._reader.next(pattern))

    def backoff(self, pattern: Pattern) -> NextTokens:
        """As `next` in an index of tokens, after the longest suffix of `pattern` that occurs."""
        length, counts = self._reader.next_tokens(pattern, backoff=True)
        return NextTokens(length, dict(counts))

    def score(self, sequence: Pattern) -> list[TokenScore]:
        """For each token of `sequence`: its longest context that occurs, and their counts."""
        return [TokenScore(*row) for row in self._reader.score(sequence)]

    def token_ids(self, text: str | bytes) -> list[int]:
        """The ids that the index's tokenizer gives `text`, as it does for a pattern."""
        return self._reader.token_ids(text)

    def token_text(self, ids: Ids) -> str:
        """The text of `ids`, by the index's tokenizer."""
        return self._reader.token_text(ids)

    def extract_ids(self, document: int, start: int = 0, end: int | None = None) -> list[int]:
        """A document's token ids, as `ids[start:end]` would give them."""
        start, end, _ = slice(start, end).indices(self.length(document))
        return self._reader.extract_ids(document, start, max(start, end))

    def name(self, document: int) -> str:
        """A document's name."""
        return self._reader.name(self._checked(document))

    def file(self, document: int) -> str | None:
        """The file that a document came from, if the index knows it."""
        return self._reader.file(self._checked(document))

    def fields(self, document: int) -> dict[str, Any]:
        """A document's kept fields."""
        [(_, kept)] = self._reader.describer().describe([self._checked(document)])
        fields: dict[str, Any] = json.loads(kept or "{}")
        return fields

    def export(
        self,
        to: Path | IO[bytes],
        *,
        where: str | Iterable[str] | None = None,
        glob: str | Iterable[str] | None = None,
        without: str | bytes | os.PathLike[str] | Iterable[Any] = (),
        ignore_missing: bool = False,
        file_size: int | str | None = None,
    ) -> Exported:
        """Write the selected documents as JSON Lines with `id`, `text` and their kept fields.

        `to` is a binary file object, or a new or empty folder, which gets zstd files that each hold
        about `file_size` of JSON. `without` has the documents to leave out: names, results, rows
        with `name` and `file`, or a `pathlib.Path` of a file that lists them. A name that the index
        lacks raises `KeyError`, unless `ignore_missing`.
        """
        search = self._search({"where": where, "glob": glob}, "export")
        return export(search, to, without, ignore_missing, file_size)

    def documents_named(self, name: str | bytes) -> list[int]:
        """The ids of the documents with this name, or `KeyError`."""
        return self._reader.documents_named(name)

    def length(self, document: int) -> int:
        """A document's length in bytes."""
        return self._reader.length(self._checked(document))

    def extract(self, document: int, start: int = 0, end: int | None = None) -> bytes:
        """A document's bytes, as `text[start:end]` would give them. Only those are read."""
        start, end, _ = slice(start, end).indices(self.length(document))
        return self._reader.extract(document, start, max(start, end))

    def info(self) -> dict[str, Any]:
        """The sizes and options, as `rosa info --json` gives them."""
        info: dict[str, Any] = json.loads(self._reader.info())
        return info

    def verify(
        self,
        *,
        deep: bool = False,
        memory: int | str | None = None,
        scratch: Path | None = None,
        threads: int | None = None,
    ) -> None:
        """Check the files as they are now, and raise an `OSError` that lists any damage.

        `deep` also rebuilds each shard and compares, in about the time of the build. `memory`,
        `scratch` and `threads` are as for `build`, and the `memory` that built the index is enough.
        """
        if not deep and (scratch, threads) != (None, None):
            raise ValueError("scratch and threads apply only with deep=True")
        options = {"memory": memory, "scratch": scratch, "threads": threads}
        if problems := self._reader.verify(deep, native(options, ChangeOptions, "verify")):
            raise OSError("\n".join(problems))

    def _search(
        self, options: Mapping[str, Any], function: str, accepted: type = MatchOptions
    ) -> Search:
        return Search(self._reader, native(options, accepted, function))

    def _normalized(self, text: Any) -> Any:
        stored = self._reader.normalized(text)
        if stored is None:
            return text
        return stored.decode("utf-8", "surrogateescape") if isinstance(text, str) else stored

    def _checked(self, document: int) -> int:
        if not 0 <= operator.index(document) < len(self):
            raise IndexError(
                f"there is no document {document}: the index has {len(self)}, numbered from 0"
            )
        return document


def _absolute(path: Path) -> str:
    # Not `abspath`, which folds `link/..` away and so can name another folder.
    return str(pathlib.Path(path).absolute())


def _batches(patterns: Iterable[Pattern], function: str, for_one: str) -> Iterator[list[Pattern]]:
    if isinstance(patterns, (str, bytes, bytearray)):
        raise TypeError(f"{function} takes an iterable of patterns; for one, use {for_one}")
    remaining = iter(patterns)
    return iter(lambda: list(islice(remaining, _BATCH_PATTERNS)), [])


def _decoded(passage: tuple[Any, ...]) -> tuple[Any, ...]:
    text = (part.decode("utf-8", "surrogateescape") for part in passage[3:6])
    return (*passage[:3], *text, *passage[6:])
