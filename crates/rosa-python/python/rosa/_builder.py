"""Changing an index from an application."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Optional, Union

from rosa._build import job_for
from rosa._fields import as_json
from rosa._index import Index
from rosa._native import Draft, Job
from rosa._options import BuilderOptions, Path, native
from rosa._results import Summary
from rosa._tokens import Pattern

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# Edits are passed on in batches of about this size, counting a fixed cost for each.
_BATCH_BYTES = 2 << 20
_EDIT_BYTES = 256

Text = Union[str, bytes]
_Content = Union[str, bytes, list[int]]
# A name, whether its documents are removed, and the text or ids and the fields of a new one.
_Edit = tuple[Text, bool, Optional[_Content], Optional[str]]


class Builder:
    """Adds, replaces and removes documents, and commits all that in one step.

    `index` is a folder, an `s3://` URL or an open `Index`. If no index is there, the first commit
    makes one. With no `index`, it lives in memory. The options are those of `build` for the index
    and the work, and `defer`. Those that shape an index must agree with the one that is there.

    The end of a `with` block commits, or after an exception drops the edits. A builder can commit
    any number of times, and holds the writer's lock only while it has edits to write. Use it from
    one thread at a time.
    """

    def __init__(
        self, index: Path | Index | None = None, **options: Unpack[BuilderOptions]
    ) -> None:
        settings = native(options, BuilderOptions, "Builder")
        self._options = options
        # What opens the index again in another process. An index in memory has no such thing.
        self._arguments: dict[str, Any] | None = None
        if isinstance(index, Index):
            self._draft, self._arguments = Draft(index._reader, settings), index._arguments
        elif index is None:
            self._draft = Draft(None, settings)
        else:
            location = Index._portable(os.fsdecode(index))
            self._draft = Draft(location, settings)
            self._arguments = {
                "path_or_url": location,
                "storage_options": options.get("storage_options"),
            }
        self._work = ExitStack()
        self._job: Job | None = None
        self._edits: list[_Edit] = []
        self._bytes = 0
        self._has_failed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.commit()
        else:
            self.rollback()

    def add(self, name: Text, text: Pattern, fields: Mapping[str, Any] | None = None) -> None:
        """Add a document, even if another has its name. `fields` are kept with it.

        In an index of tokens, `text` may be ids.
        """
        self._note(name, False, _content(text), fields)

    def replace(self, name: Text, text: Pattern, fields: Mapping[str, Any] | None = None) -> None:
        """Add a document in place of all those that have its name, if there are any."""
        self._note(name, True, _content(text), fields)

    def remove(self, name: Text) -> None:
        """Remove every document that has this name. It is no error if there is none."""
        self._note(name, True, None, None)

    def commit(self) -> Summary:
        """Publish the edits. If that fails, the index stays as it was, and they are dropped.

        An open `Index` sees them after its `reload`.
        """
        try:
            return Summary(**self._draft.commit(self._started(), self._edits))
        finally:
            self.rollback()

    def rollback(self) -> None:
        """Drop the edits since the last commit."""
        self._draft.abandon()
        self._work.close()
        self._job, self._edits, self._bytes, self._has_failed = None, [], 0, False

    def open(self) -> Index:
        """Open the index as it was last committed."""
        return Index._of(self._draft.reader({}), self._arguments)

    def _started(self) -> Job:
        if self._has_failed:
            raise RuntimeError("an earlier edit has failed, so all since the last commit are lost")
        if self._job is None:
            self._job = self._work.enter_context(job_for(self._options, BuilderOptions, "Builder"))
        return self._job

    def _note(
        self, name: Text, removes: bool, text: _Content | None, fields: Mapping[str, Any] | None
    ) -> None:
        kept = None if fields is None else as_json(fields)
        self._edits.append((_name(name), removes, text, kept))
        self._bytes += _EDIT_BYTES + len(name) + len(text or "") + len(kept or "")
        if self._bytes >= _BATCH_BYTES:
            job, edits = self._started(), self._edits
            self._edits, self._bytes, self._has_failed = [], 0, True
            self._draft.edit(job, edits)
            self._has_failed = False


def _name(name: object) -> Text:
    if not isinstance(name, (str, bytes)):
        raise TypeError(f"name: expected str or bytes, not {type(name).__name__}")
    return name


def _content(text: Any) -> _Content:
    """A copy, since the caller may change a buffer or a list before the batch is passed on."""
    if isinstance(text, (str, bytes)):
        return text
    if isinstance(text, (bytearray, memoryview)):
        return bytes(text)
    if not (isinstance(text, (list, tuple, range)) or hasattr(text, "tolist")):
        raise TypeError(f"text: expected str, bytes or token ids, not {type(text).__name__}")
    return list(text.tolist() if hasattr(text, "tolist") else text)
