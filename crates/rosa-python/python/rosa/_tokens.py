"""What an index of tokens takes and returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Union


class Array(Protocol):
    """An array of NumPy or PyTorch, with one dimension."""

    def tolist(self) -> Any: ...


Ids = Union[Sequence[int], Array]
Pattern = Union[str, bytes, Ids]


def snapshot(content: Any) -> Any:
    """`content` as it is now, for a caller that may fill its list or array again."""
    if hasattr(content, "tolist"):
        return content.tolist()
    return list(content) if isinstance(content, list) else content


class NextTokens(NamedTuple):
    """What follows the last `suffix_length` tokens of a pattern.

    `counts` has each id, or `None` for a document's end, with the most frequent first.
    """

    suffix_length: int
    counts: dict[int | None, int]


class TokenScore(NamedTuple):
    """How well the index foretells the token `id` of a sequence.

    Its context is the most tokens just before it that occur together. That occurs `context_count`
    times, and `next_count` times with this token after it.
    """

    id: int
    context_length: int
    context_count: int
    next_count: int
