"""Making and changing an index on one machine."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

from rosa._native import Job
from rosa._options import (
    AddOptions,
    BuildOptions,
    ChangeOptions,
    NewIndexOptions,
    Path,
    listed,
    native,
    paths,
)
from rosa._progress import Progress
from rosa._results import Summary
from rosa._tokens import Pattern

if TYPE_CHECKING:
    from typing_extensions import Unpack


def build(inputs: Path | Iterable[Path], path: Path, **options: Unpack[BuildOptions]) -> Summary:
    """Index files and folders into `path`, a folder or an `s3://` URL.

    If this fails or is interrupted, nothing is published and an earlier index stays whole.

    The options are those of `rosa build`:

    - The input: `format`, `field` (one or several), `name_field`, `encoding`, `quotes`, `unpack`,
      `glob`, `exclude`, `gitignore`, `no_ignore`, `follow_links`, `skip_bad`, `skip_damaged`.
    - The fields to store: `keep` (one or several), `keep_all`.
    - The index: `profile`, `block_size`, `sample_gap`, `directory`, `bitvectors`,
      `wavelet_bitvectors`, `fold_case`, `normalize`, `force`, `mode` (such as 0o640).
    - Tokens: `tokens`, `tokenizer` (the path of a `tokenizer.json`), `eos`.
    - The work: `memory` and `shard_size` (bytes, or a string such as "4G"), `threads`,
      `scratch` (the folder for a long shard's scratch file), `storage_options`.

    A long build shows its progress in a terminal or a notebook. `progress` may be `True`, `False`
    or a function that takes the share that is done (or `None`) and a description.
    """
    with _job(options, BuildOptions, "build") as job:
        return Summary(**job.build(paths(inputs), os.fsdecode(path)))


def build_documents(
    documents: Iterable[
        Pattern | tuple[str | bytes, Pattern] | tuple[str | bytes, Pattern, Mapping[str, Any]]
    ],
    path: Path,
    **options: Unpack[NewIndexOptions],
) -> Summary:
    """Index texts or `(name, text)` pairs, which are streamed and need not fit in memory.

    A third item is a dict of fields to keep. With `tokens=True`, a list or an array of token ids
    takes the place of a text.
    A text with no name is named by its number. If `documents` raises, nothing is published and the
    exception comes through. The options are those of `build` for the index and the work.
    """
    if isinstance(documents, (str, bytes, bytearray, Mapping)):
        hint = "its items()" if isinstance(documents, Mapping) else "a list that holds it"
        raise TypeError(f"documents is one {type(documents).__name__}; pass {hint}")
    if hasattr(documents, "columns"):
        # Iterating over a table gives the titles of its columns.
        raise TypeError(
            f"documents is one {type(documents).__name__}; pass its column of texts, "
            "or zip() of its names and texts"
        )
    with _job(options, NewIndexOptions, "build_documents") as job:
        return Summary(**job.build_documents(documents, os.fsdecode(path)))


def add(inputs: Path | Iterable[Path], path: Path, **options: Unpack[AddOptions]) -> Summary:
    """Add files and folders to an index, with `build`'s options for the input and the work.

    Input options that are not given are those of the build. A file that the index holds unchanged
    is passed over. One that has changed is an error, unless `replace` removes its earlier documents
    or `append` keeps them. `replace_by_name` removes every document that has a new one's name.
    """
    with _job(options, AddOptions, "add") as job:
        return Summary(**job.add(paths(inputs), os.fsdecode(path)))


def remove(
    names: str | bytes | Iterable[str | bytes],
    path: Path,
    *,
    file: Path | bytes | None = None,
    all: bool = False,
    **options: Unpack[ChangeOptions],
) -> Summary:
    """Remove the documents that have one of `names`. Later ids close up.

    If no document has one of the names, this raises `KeyError` and changes nothing. A name that
    several files hold raises `ValueError`, unless `file` chooses one or `all` takes every one. With
    both of those and no names, all the documents of that file are removed.
    """
    chosen = None if file is None else os.fsencode(file)
    with _job(options, ChangeOptions, "remove") as job:
        return Summary(**job.remove(listed(names), os.fsdecode(path), chosen, all))


def merge(
    path: Path,
    *,
    profile: Literal["fast", "balanced", "small", "tiny"] | None = None,
    **options: Unpack[ChangeOptions],
) -> Summary:
    """Join the neighbouring shards that fit in `memory` together. No answer changes.

    With a `profile`, the index is also rewritten in it and in the present format.
    """
    with _job(options, ChangeOptions, "merge") as job:
        return Summary(**job.merge(os.fsdecode(path), profile))


def warn(message: str) -> None:
    """Warn at the line that called the public function that is running."""
    warnings.warn(message, stacklevel=3)


@contextmanager
def _job(options: Mapping[str, Any], accepted: type, function: str) -> Iterator[Job]:
    settings = native(options, accepted, function)
    replaces = settings.get("replace") or settings.get("replace_by_name")
    if settings.get("grace") and (replaces or function not in ("add", "merge")):
        message = "`grace` has no effect here: text that is dropped is erased at once"
        warnings.warn(message, stacklevel=4)
    with Progress(settings.get("progress")) as progress:
        yield Job(settings | {"progress": progress}, warn)
