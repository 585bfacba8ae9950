"""Results as rows with their documents' fields, groups of hits, and exports."""

from __future__ import annotations

import json
import os
import pathlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

from rosa._native import Describer, Search
from rosa._options import Path, listed, size

_BATCH_ROWS = 4096


@dataclass(frozen=True)
class Group:
    """The `count` hits, in so many `documents`, that have one `value` of a field, or `None`."""

    value: Any
    count: int
    documents: int


@dataclass(frozen=True)
class Exported:
    """What `Index.export` has written. There are `files` only if it wrote to a folder.

    `not_utf8` counts the documents whose exact bytes are in `text_hex`.
    """

    documents: int
    text_bytes: int
    not_utf8: int
    files: list[pathlib.Path]


def rows(results: Iterable[Any], describer: Describer) -> list[dict[str, Any]]:
    """A flat dict for each result: its own values, then `file`, then its document's fields."""
    table: list[dict[str, Any]] = []
    remaining = iter(results)
    while batch := list(islice(remaining, _BATCH_ROWS)):
        documents = list({result.document for result in batch})
        described = {
            document: (file, list(_flattened(json.loads(fields or "{}"))))
            for document, (file, fields) in zip(documents, describer.describe(documents))
        }
        for result in batch:
            file, fields = described[result.document]
            own = {
                **(result._asdict() if hasattr(result, "_asdict") else vars(result)),
                "file": file,
            }
            table.append(own | {f"fields.{key}" if key in own else key: it for key, it in fields})
    return table


def _flattened(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def as_json(fields: Mapping[str, Any]) -> str:
    """The fields of a new document. As in a file, NaN is null and a date is its ISO string."""
    if not isinstance(fields, Mapping):
        raise TypeError(f"expected a dict of fields, not {type(fields).__name__}")
    text = json.dumps(dict(fields), ensure_ascii=False, default=_plain)
    if "NaN" in text or "Infinity" in text:
        text = json.dumps(json.loads(text, parse_constant=lambda _: None), ensure_ascii=False)
    return text


def _plain(value: Any) -> Any:
    for method in ("isoformat", "tolist"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"a field cannot hold a {type(value).__name__}")


def export(
    search: Search,
    to: Path | IO[bytes],
    without: Any,
    ignore_missing: bool,
    file_size: int | str | None,
) -> Exported:
    is_folder = isinstance(to, (str, bytes, os.PathLike))
    if file_size is not None and not is_folder:
        raise ValueError("file_size applies only to a folder")
    if hasattr(without, "columns"):
        without = without.to_dict("records")
    entries = [without] if isinstance(without, Mapping) else listed(without)
    names = (_name_and_file(entry) for entry in entries if not isinstance(entry, os.PathLike))
    request = {
        "folder": os.fsdecode(to) if isinstance(to, (str, bytes, os.PathLike)) else None,
        "file": None if is_folder else to,
        "file_size": None if file_size is None else size("file_size", file_size),
        "names": [(name, file) for name, file in names if name is not None],
        "lists": [entry for entry in entries if isinstance(entry, os.PathLike)],
        "ignore_missing": ignore_missing,
    }
    documents, text_bytes, not_utf8, files = search.export(request)
    return Exported(documents, text_bytes, not_utf8, [pathlib.Path(file) for file in files])


def _name_and_file(entry: Any) -> tuple[Any, Any]:
    """What a name, a result or a row says of its document."""
    if not isinstance(entry, Mapping):
        return getattr(entry, "name", entry), None
    # pandas has NaN where a row had `None`.
    name, file = (None if it != it else it for it in (entry["name"], entry.get("file")))
    return name, file
