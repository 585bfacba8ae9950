"""An on-disk exact substring index.

`build` and `build_documents` write an index, `sync` and `Builder` keep it up to date, and `Index`
queries it. `rosa.ray.build`, which needs the `ray` extra, builds on a cluster.
"""

from rosa._build import add, build, build_documents, merge, remove, sync
from rosa._builder import Builder
from rosa._fields import Exported, Group
from rosa._index import Index
from rosa._native import VERSION as _VERSION
from rosa._patterns import Line, LineCount, Lines, Match, MatchCount
from rosa._results import (
    Document,
    Documents,
    FileChanges,
    Hit,
    Hits,
    Overlap,
    Passage,
    Span,
    Summary,
)
from rosa._serve import Server, serve
from rosa._tokens import NextTokens, TokenScore

__all__ = [
    "Builder",
    "Document",
    "Documents",
    "Exported",
    "FileChanges",
    "Group",
    "Hit",
    "Hits",
    "Index",
    "Line",
    "LineCount",
    "Lines",
    "Match",
    "MatchCount",
    "NextTokens",
    "Overlap",
    "Passage",
    "Server",
    "Span",
    "Summary",
    "TokenScore",
    "add",
    "build",
    "build_documents",
    "merge",
    "remove",
    "serve",
    "sync",
]
__version__ = _VERSION
