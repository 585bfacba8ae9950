"""Making and changing an index on one machine."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, overload

from rosa._native import Job
from rosa._options import (
    AddOptions,
    BuildOptions,
    ChangeOptions,
    NewIndexOptions,
    Path,
    RemoveOptions,
    SyncOptions,
    listed,
    native,
    paths,
)
from rosa._progress import Progress
from rosa._results import FileChanges, Summary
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
      `wavelet_bitvectors`, `fold_case`, `normalize`, `drop_original`, `force`, `mode` (such as
      0o640).
    - Tokens: `tokens`, `tokenizer` (the path of a `tokenizer.json`), `eos`.
    - The work: `memory` and `shard_size` (bytes, or a string such as "4G"), `threads`,
      `scratch` (the folder for a long shard's scratch file), `storage_options`.

    A long build shows its progress in a terminal or a notebook. `progress` may be `True`, `False`
    or a function that takes the share that is done (or `None`) and a description.
    """
    with job_for(options, BuildOptions, "build") as job:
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
    with job_for(options, NewIndexOptions, "build_documents") as job:
        return Summary(**job.build_documents(documents, os.fsdecode(path)))


def add(inputs: Path | Iterable[Path], path: Path, **options: Unpack[AddOptions]) -> Summary:
    """Add files and folders to an index, with `build`'s options for the input and the work.

    Input options that are not given are those of the build. A file that the index holds unchanged
    is passed over. One that has changed is an error, unless `replace` removes its earlier documents
    or `append` keeps them. `replace_by_name` removes every document that has a new one's name.
    `defer` is as for `remove`.
    """
    with job_for(options, AddOptions, "add") as job:
        return Summary(**job.add(paths(inputs), os.fsdecode(path)))


@overload
def sync(
    path: Path,
    inputs: Path | Iterable[Path] = ...,
    *,
    dry_run: Literal[False] = ...,
    **options: Unpack[SyncOptions],
) -> Summary: ...
@overload
def sync(
    path: Path,
    inputs: Path | Iterable[Path] = ...,
    *,
    dry_run: Literal[True],
    **options: Unpack[SyncOptions],
) -> FileChanges: ...
def sync(
    path: Path,
    inputs: Path | Iterable[Path] = (),
    *,
    dry_run: bool = False,
    **options: Unpack[SyncOptions],
) -> Summary | FileChanges:
    """Make an index answer as a new build of its inputs would, in one step.

    The index remembers its inputs and their options. Give all the `inputs` if they have moved, or
    if it is too old to remember them. A missing input, or the loss of over half of the files, is an
    error without `force`. `defer` is as for `remove`. With `dry_run`, nothing changes, and the
    result lists the files that would.
    """
    given = [os.fsdecode(path) for path in listed(inputs)]
    with job_for(options, SyncOptions, "sync") as job:
        if dry_run:
            return FileChanges(*job.unsynced(given, os.fsdecode(path)))
        return Summary(**job.sync(given, os.fsdecode(path)))


@overload
def remove(
    names: str | bytes | Iterable[str | bytes] | None,
    path: Path,
    *,
    file: Path | bytes | None = ...,
    all: bool = ...,
    glob: str | Iterable[str] = ...,
    where: str | Iterable[str] = ...,
    ignore_missing: bool = ...,
    dry_run: Literal[False] = ...,
    **options: Unpack[RemoveOptions],
) -> Summary: ...
@overload
def remove(
    names: str | bytes | Iterable[str | bytes] | None,
    path: Path,
    *,
    file: Path | bytes | None = ...,
    all: bool = ...,
    glob: str | Iterable[str] = ...,
    where: str | Iterable[str] = ...,
    ignore_missing: bool = ...,
    dry_run: Literal[True],
    **options: Unpack[RemoveOptions],
) -> list[str]: ...
def remove(
    names: str | bytes | Iterable[str | bytes] | None,
    path: Path,
    *,
    file: Path | bytes | None = None,
    all: bool = False,
    glob: str | Iterable[str] = (),
    where: str | Iterable[str] = (),
    ignore_missing: bool = False,
    dry_run: bool = False,
    **options: Unpack[RemoveOptions],
) -> Summary | list[str]:
    """Remove the documents that have one of `names`. Later ids close up.

    If no document has one of the names, this raises `KeyError` and changes nothing, unless
    `ignore_missing`. A name that several files hold raises `ValueError`, unless `file` chooses one
    or `all` takes every one. `glob` and `where` narrow the choice, as they do a query. With `None`
    for the names, all the documents go that those choose, or that `file` and `all` do.

    With `defer`, no large shard is rebuilt, and the text stays in the files until a `merge`. With
    `dry_run`, nothing changes, and the result is the names of the documents that would go.
    """
    choice = {
        "names": None if names is None else listed(names),
        "file": None if file is None else os.fsencode(file),
        "all": all,
        "glob": listed(glob),
        "conditions": listed(where),
        "ignore_missing": ignore_missing,
    }
    with job_for(options, RemoveOptions, "remove") as job:
        if dry_run:
            return job.chosen(choice, os.fsdecode(path))
        return Summary(**job.remove(choice, os.fsdecode(path)))


def merge(
    path: Path,
    *,
    profile: Literal["fast", "balanced", "small", "tiny"] | None = None,
    **options: Unpack[ChangeOptions],
) -> Summary:
    """Join the neighbouring shards that fit in `memory` together, and erase deferred removals.

    No answer changes. With a `profile`, the index is also rewritten in that profile and in the
    present format.
    """
    with job_for(options, ChangeOptions, "merge") as job:
        return Summary(**job.merge(os.fsdecode(path), profile))


def warn(message: str) -> None:
    """Warn at the line that called the public function that is running."""
    warnings.warn(message, stacklevel=3)


@contextmanager
def job_for(options: Mapping[str, Any], accepted: type, function: str) -> Iterator[Job]:
    settings = native(options, accepted, function)
    replaces = settings.get("replace") or settings.get("replace_by_name")
    if (
        settings.get("grace")
        and not settings.get("defer")
        and (replaces or function not in ("add", "merge", "sync", "Builder"))
    ):
        message = "`grace` has no effect here: text that is dropped is erased at once"
        warnings.warn(message, stacklevel=4)
    with Progress(settings.get("progress")) as progress:
        yield Job(settings | {"progress": progress}, warn)
