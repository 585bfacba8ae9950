"""Compares an index of tokens with infini-gram's, in size, answers and time, on Linux.

Usage: tokens.py prepare WORK TOKENIZER_JSON TEXT_FILE..., and then tokens.py measure WORK.
It needs the packages rosa, infini-gram, tokenizers 0.23 and numpy. Each text file is one document.
"""

import argparse
import os
import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import rosa

# infini-gram puts this before each document, and reports it as its end-of-text token.
SEPARATOR = 0xFFFF
END = SEPARATOR - 1
QUERIES = 100
# For a whole distribution of a more frequent context, infini-gram starts too many threads.
MOST_EXACT = 1000


def prepare(work: Path, tokenizer_json: str, files: list[str]) -> None:
    """Tokenise the files, and build both indexes from the same file of ids."""
    from infini_gram import indexing
    from tokenizers import Tokenizer

    tokenizer, peer = Tokenizer.from_file(tokenizer_json), work / "infini-gram"
    peer.mkdir(parents=True)
    offsets = []
    with (peer / "tokenized.0").open("wb") as out:
        for file in files:
            offsets.append(out.tell())
            ids = tokenizer.encode(Path(file).read_text("utf-8"), add_special_tokens=False).ids
            out.write(np.array([SEPARATOR, *ids], dtype="<u2").tobytes())
    np.array(offsets, dtype="<u8").tofile(peer / "offset.0")
    rosa.build(peer / "tokenized.0", work / "rosa", format="u16", eos=SEPARATOR)
    folders = {"save_dir": str(peer), "temp_dir": str(peer)}
    work_share = {"worker_id": 0, "workers": 1, "shards": 1, "cpus": os.cpu_count(), "mem": 4}
    indexing.build_sa(argparse.Namespace(token_width=2, **folders, **work_share))


def open_peer(work: Path, *, prefetch: bool = True) -> Any:
    from infini_gram.engine import InfiniGramEngine

    depths = ("ds_prefetch_depth", "sa_prefetch_depth", "od_prefetch_depth")
    options = {} if prefetch else dict.fromkeys(depths, 0)
    return InfiniGramEngine(str(work / "infini-gram"), eos_token_id=END, **options)


def evict(folder: Path) -> None:
    """Drop the files from the page cache. Pages that a process has mapped would stay."""
    for file in folder.iterdir():
        with file.open("rb") as opened:
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def followers(ids: Any, pattern: list[int]) -> dict[int | None, int]:
    """What follows `pattern`, by a scan."""
    ends = np.flatnonzero(ids == pattern[0]) + 1
    padded = np.append(ids, np.array([SEPARATOR], dtype=ids.dtype))
    for token in pattern[1:]:
        ends = ends[padded[ends] == token] + 1
    tokens, counts = (array.tolist() for array in np.unique(padded[ends], return_counts=True))
    return {None if token == SEPARATOR else token: count for token, count in zip(tokens, counts)}


def check(work: Path, ids: Any, patterns: list[list[int]]) -> None:
    """Fail unless counts, whole distributions and backoff agree."""
    index, peer = rosa.Index(work / "rosa"), open_peer(work)
    for pattern in patterns:
        count, found = index.count(pattern), index.next(pattern)
        assert count == peer.count(pattern)["count"], pattern
        assert found == followers(ids, pattern), pattern
        # infini-gram says that every occurrence of the corpus's own ending ends a document.
        if count <= MOST_EXACT and pattern != ids[-len(pattern) :].tolist():
            rows = peer.ntd(pattern, max_support=MOST_EXACT)["result_by_token_id"].items()
            assert found == {None if id == END else id: row["cont_cnt"] for id, row in rows}, (
                pattern
            )
        for token in filter(None, list(found)[:10]):
            assert found[token] == peer.count([*pattern, token])["count"], pattern
    sequence = [token for pattern in patterns[-QUERIES:] for token in pattern]
    for position, score in enumerate(index.score(sequence)):
        answer = peer.infgram_prob(sequence[:position], score.id)
        if score.context_length > 0:
            assert score[1:] == (answer["suffix_len"], answer["prompt_cnt"], answer["cont_cnt"])
    print(f"{len(patterns)} counts and distributions, and {len(sequence)} scores, agree")


def timed(
    start: Callable[[], Any], ask: Callable[[Any, Any], Any], folder: Path, queries: Any
) -> str:
    """The median microseconds of a query: cold, with the files evicted before each, and cached."""

    def once(system: Any, query: Any) -> float:
        began = time.perf_counter()
        ask(system, query)
        return (time.perf_counter() - began) * 1e6

    cold = []
    for query in queries:
        system = None
        system = start()
        evict(folder)
        cold.append(once(system, query))
    cached = [[once(system, query) for query in queries] for _ in range(2)][1]
    return f"{statistics.median(cold):9.0f} {statistics.median(cached):9.1f}"


def measure(work: Path) -> None:
    ids = np.fromfile(work / "infini-gram/tokenized.0", dtype="<u2")
    tokens, generator = int((ids != SEPARATOR).sum()), random.Random(1)
    for name in ("rosa", "infini-gram"):
        size = sum(file.stat().st_size for file in (work / name).iterdir())
        print(f"{name}: {size / tokens:.2f} bytes for each of {tokens} tokens")

    def drawn(length: int) -> list[list[int]]:
        starts = (generator.randrange(len(ids) - length) for _ in range(2 * QUERIES))
        runs = (ids[start : start + length].tolist() for start in starts)
        return [run for run in runs if SEPARATOR not in run][:QUERIES]

    sets = {length: drawn(length) for length in (1, 2, 5)}
    check(work, ids, [pattern for patterns in sets.values() for pattern in patterns])
    peer = open_peer(work)
    for length, patterns in sets.items():
        sampled = Counter(peer.ntd(pattern)["approx"] for pattern in patterns)[True]
        print(f"by default, infini-gram samples after {sampled} of {QUERIES} contexts of {length}")
    del peer
    systems = [
        ("rosa", "rosa", lambda: rosa.Index(work / "rosa", read_cache=0)),
        ("rosa, mapped", "rosa", lambda: rosa.Index(work / "rosa", map=True)),
        ("infini-gram", "infini-gram", lambda: open_peer(work)),
        ("infini-gram, no prefetch", "infini-gram", lambda: open_peer(work, prefetch=False)),
    ]
    print(f"{'microseconds':42} {'cold':>9} {'cached':>9}")
    for question, length in [("count", 5), ("next", 5), ("next", 2), ("next", 1)]:
        for name, folder, start in systems:
            method = "ntd" if question == "next" and folder != "rosa" else question

            def ask(system: Any, query: list[int], method: str = method) -> Any:
                return getattr(system, method)(query)

            times = timed(start, ask, work / folder, sets[length])
            print(f"{question:6}{length} tokens  {name:26} {times}", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "prepare":
        prepare(Path(sys.argv[2]).absolute(), sys.argv[3], sys.argv[4:])
    else:
        measure(Path(sys.argv[2]))
