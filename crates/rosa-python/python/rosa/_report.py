"""The overlap of many records with an index."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import chain, islice
from typing import Any, Optional, Union

from rosa._native import Reader, Records
from rosa._options import InputOptions, PairOptions, Path, ReportOptions, native, paths
from rosa._progress import Progress
from rosa._tokens import Pattern, snapshot

Text = Union[str, bytes]
Queries = Union[Path, Iterable[Union[Pattern, tuple[Text, Pattern], "os.PathLike[str]", None]]]
# Some records' names and texts, and the share of all records that is read with them.
_Batch = tuple[list[tuple[Any, Pattern]], Optional[float]]

_BATCH_RECORDS = 4096
_BATCH_LENGTH = 2 << 20
# This many of the first texts are looked at, to tell a list of file names from one of texts.
_TEXTS_TRIED_AS_NAMES = 16


def report(reader: Reader, queries: Queries, given: Mapping[str, Any]) -> list[dict[str, Any]]:
    options = _checked(given, ReportOptions, "overlap_report")
    notes: list[str] = []
    rows: list[dict[str, Any]] = []
    touched = 0
    try:
        with Progress(options.pop("progress", None)) as progress:
            for records, share in _batches(queries, options, notes):
                found = reader.overlap_many([text for _, text in records], options)
                for (name, _), row in zip(records, found):
                    rows.append({"record": name, **row})
                    touched += row["covered_bytes"] > 0
                progress(share, f"{len(rows)} records checked, {touched} with a match")
    finally:
        _warn(notes)
    _parse_fields(rows)
    for row in rows:
        for span in row.get("spans", ()):
            _parse_fields(span["sources"])
    return rows


def pairs(reader: Reader, queries: Queries, given: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    options = _checked(given, PairOptions, "overlap_pairs")
    notes: list[str] = []
    return _pairs(reader, _batches(queries, options, notes), options, notes)


def _pairs(
    reader: Reader, batches: Iterator[_Batch], options: dict[str, Any], notes: list[str]
) -> Iterator[dict[str, Any]]:
    checked, left_out = 0, [0, 0, 0]
    with Progress(options.pop("progress", None)) as progress:
        for records, share in batches:
            _warn(notes)
            found = reader.overlap_pairs([text for _, text in records], options)
            left_out = [before + more for before, more in zip(left_out, found.left_out)]
            while rows := found.next_batch():
                _parse_fields(rows)
                for row in rows:
                    row["record"] = records[row["record"]][0]
                yield from rows
            checked += len(records)
            progress(share, f"{checked} records checked")
    too_short, stretches, size = left_out
    if too_short:
        notes.append(f"records that are too short to judge, and have no pair: {too_short}")
    if stretches:
        notes.append(f"stretches that max_count has set aside: {stretches}, of {size} bytes")
    _warn(notes)


def _checked(given: Mapping[str, Any], accepted: type, function: str) -> dict[str, Any]:
    options = native(given, accepted, function)
    if {"min_length", "min_words"} <= options.keys():
        raise ValueError("give only one of min_length and min_words")
    return options


def _warn(notes: list[str]) -> None:
    while notes:
        warnings.warn(notes.pop(0), stacklevel=4)


def _parse_fields(rows: list[dict[str, Any]]) -> None:
    """If any row has `fields`, all get that key: `datasets` takes its columns from the first."""
    if any("fields" in row for row in rows):
        for row in rows:
            row["fields"] = json.loads(row.get("fields", "null"))


def _batches(queries: Queries, options: dict[str, Any], notes: list[str]) -> Iterator[_Batch]:
    if isinstance(queries, (str, os.PathLike)):
        return _from_files(paths(queries), options, notes)
    if isinstance(queries, (list, tuple)) and queries:
        files = [query for query in queries if isinstance(query, os.PathLike)]
        if len(files) == len(queries):
            return _from_files(paths(files), options, notes)
    # A table would give its columns' titles, and so a report with no match.
    if isinstance(queries, (bytes, bytearray, Mapping)) or hasattr(queries, "columns"):
        raise TypeError(f"queries is one {type(queries).__name__}; pass a list or column of texts")
    for name in options.keys() & InputOptions.__annotations__.keys() - {"glob"}:
        raise TypeError(f"{name} applies only to files; give those as pathlib.Path")
    return _from_texts(queries)


def _from_files(files: list[str], options: dict[str, Any], notes: list[str]) -> Iterator[_Batch]:
    records = Records(files, options)
    if records.has_entries:
        options.pop("glob", None)
    notes += [f"left out {entry}" for entry in records.left_out]
    while (batch := records.next_batch()) is not None:
        notes += batch[1]
        yield batch[0], batch[2]
    if skipped := records.bad_records():
        notes.append(f"bad records that were skipped, and have no row: {skipped}")


def _from_texts(queries: Iterable[Any]) -> Iterator[_Batch]:
    total = len(queries) if isinstance(queries, Sized) else None
    records: list[tuple[Any, Pattern]] = []
    length = 0
    rest = iter(queries)
    first = list(islice(rest, _TEXTS_TRIED_AS_NAMES))
    _refuse_file_names(first)
    for number, query in enumerate(chain(first, rest)):
        name, text = query if isinstance(query, tuple) and len(query) == 2 else (number, query)
        # pandas has NaN for a missing text.
        if text is None or (isinstance(text, float) and text != text):
            text = b""
        text = snapshot(text)
        are_ids = isinstance(text, list) and all(isinstance(id, int) for id in text[:1])
        if not (are_ids or isinstance(text, (str, bytes, bytearray))):
            found = type(text).__name__
            raise TypeError(f"query {number}: expected str, bytes or (name, text), not {found}")
        records.append((name, bytes(text) if isinstance(text, bytearray) else text))
        length += len(text)
        if len(records) == _BATCH_RECORDS or length >= _BATCH_LENGTH:
            yield records, (number + 1) / total if total else None
            records, length = [], 0
    yield records, 1.0


def _refuse_file_names(queries: list[Any]) -> None:
    """Checking the names of files in place of their records would find them all clean."""
    names = [query for query in queries if isinstance(query, str) and os.path.exists(query)]
    if names and 2 * len(names) >= len(queries):
        raise ValueError(
            f"{names[0]!r} names a file: give pathlib.Path objects to read the files, "
            "or (name, text) pairs to check these strings themselves"
        )
