"""Builds and times an infini-gram index of one file's bytes, and prints the figures as JSON.

Usage: build FOLDER FILE, or count FOLDER ROUNDS with a JSON list of patterns on standard input.
"""

import argparse
import json
import os
import resource
import shutil
import sys
import time
from pathlib import Path


def build(folder: Path, source: Path) -> dict[str, float]:
    """Run infini-gram's own suffix sort, on all cores."""
    from infini_gram import indexing

    # Its merge step opens many files at once.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted_files = 10_240 if most_files == resource.RLIM_INFINITY else most_files
    resource.setrlimit(resource.RLIMIT_NOFILE, (wanted_files, most_files))
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    settings = argparse.Namespace(
        save_dir=str(folder),
        temp_dir=str(folder),
        worker_id=0,
        workers=1,
        shards=1,
        token_width=1,
        cpus=len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count(),
        mem=max(1, (memory * 3 // 4) >> 30),
    )

    start = time.perf_counter()
    # Its first step takes only JSON and needs a tokenizer library, so write that step's output.
    with source.open("rb") as text, (folder / "tokenized.0").open("wb") as tokens:
        tokens.write(b"\xff")
        shutil.copyfileobj(text, tokens, 1 << 20)
    (folder / "offset.0").write_bytes(bytes(8))
    indexing.build_sa(settings)
    return {"seconds": time.perf_counter() - start}


def count(folder: Path, rounds: int, *, prefetch: bool) -> dict[str, object]:
    """Time the last round of counts, in the compiled engine and without its Python checks."""
    from infini_gram.engine import InfiniGramEngine

    patterns: list[list[int]] = json.load(sys.stdin)
    depths = ("ds_prefetch_depth", "sa_prefetch_depth", "od_prefetch_depth")
    engine = InfiniGramEngine(
        index_dir=str(folder),
        eos_token_id=0,
        vocab_size=255,
        token_dtype="u8",
        **({} if prefetch else dict.fromkeys(depths, 0)),
    ).engine

    def one_pass() -> dict[str, object]:
        counts: list[int] = []
        seconds: list[float] = []
        faults = resource.getrusage(resource.RUSAGE_SELF).ru_majflt
        for pattern in patterns:
            start = time.perf_counter()
            answer = engine.count(input_ids=pattern)
            seconds.append(time.perf_counter() - start)
            counts.append(answer.count)
        faults = resource.getrusage(resource.RUSAGE_SELF).ru_majflt - faults
        return {"counts": counts, "seconds": seconds, "faults": faults}

    for _ in range(rounds - 1):
        one_pass()
    return one_pass()


def main() -> None:
    """Do what the arguments ask."""
    action, folder = sys.argv[1], Path(sys.argv[2])
    if action == "build":
        print(json.dumps(build(folder, Path(sys.argv[3]))))
    else:
        print(json.dumps(count(folder, int(sys.argv[3]), prefetch=action == "count")))


if __name__ == "__main__":
    main()
