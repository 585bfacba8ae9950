"""Times a cached `count` from Python, from Rust, and with infini-gram, on the bytes of one file.

    python count.py prepare TEXT FOLDER    compile the Rust side, and build both indexes in FOLDER
    python count.py measure FOLDER

Needs a release build of the package, and `pip install infini-gram numpy`.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from infini_gram.engine import InfiniGramEngine

import rosa

ROOT = Path(__file__).resolve().parents[3]
PATTERNS = 1000
PATTERN_BYTES = 20
ROUNDS = 31

# One round: the nanoseconds that all the patterns took, and their counts.
Round = Callable[[], tuple[int, list[int]]]


def prepare(text: Path, folder: Path) -> None:
    rosa.build(text, folder / "rosa", format="raw", profile="fast", force=True)
    content = text.read_bytes()
    patterns = choose_patterns(content)
    (folder / "patterns").write_bytes(b"".join(patterns))
    (folder / "counts").write_text(json.dumps(scan(content, patterns)))

    peer = folder / "infini-gram"
    shutil.rmtree(peer, ignore_errors=True)
    peer.mkdir()
    driver = ROOT / "benches/compare/peers/infini_gram_driver.py"
    subprocess.run([sys.executable, driver, "build", peer, text], check=True)

    command = "cargo bench -p rosa-python --bench count --no-run --message-format json"
    # As under maturin, so that nothing links against libpython.
    variables = {**os.environ, "PYO3_BUILD_EXTENSION_MODULE": "1", "PYO3_PYTHON": sys.executable}
    messages = subprocess.check_output(command.split(), cwd=ROOT, env=variables).splitlines()
    built = [json.loads(message).get("executable") for message in messages]
    shutil.copy(next(filter(None, built)), folder / "count")


def scan(text: bytes, patterns: list[bytes]) -> list[int]:
    """The true counts."""
    counts = []
    for pattern in patterns:
        count, start = 0, text.find(pattern)
        while start >= 0:
            count, start = count + 1, text.find(pattern, start + 1)
        counts.append(count)
    return counts


def timed(count_all: Callable[[], list[int]]) -> Round:
    def one_round() -> tuple[int, list[int]]:
        start = time.perf_counter_ns()
        counts = count_all()
        return time.perf_counter_ns() - start, counts

    return one_round


def infini_gram(folder: Path, patterns: list[bytes], *, prefetch: bool) -> Round:
    """Its compiled engine, without the checks of its Python wrapper, on lists made beforehand."""
    depths = {} if prefetch else {f"{file}_prefetch_depth": 0 for file in ("ds", "sa", "od")}
    engine = InfiniGramEngine(str(folder), 0, vocab_size=255, token_dtype="u8", **depths).engine
    queries = [list(pattern) for pattern in patterns]
    return timed(lambda: [engine.count(query).count for query in queries])


def choose_patterns(text: bytes) -> list[bytes]:
    chance = random.Random(1)
    starts = (chance.randrange(len(text) - PATTERN_BYTES + 1) for _ in range(PATTERNS))
    return [text[start : start + PATTERN_BYTES] for start in starts]


def measure(folder: Path) -> None:
    joined, expected = (
        (folder / "patterns").read_bytes(),
        json.loads((folder / "counts").read_text()),
    )
    patterns = [joined[at : at + PATTERN_BYTES] for at in range(0, len(joined), PATTERN_BYTES)]
    strings = [pattern.decode("utf-8", "surrogateescape") for pattern in patterns]
    index, peer = rosa.Index(folder / "rosa"), folder / "infini-gram"
    command = [folder / "count", folder / "rosa", folder / "patterns", str(PATTERN_BYTES)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as rust:

        def from_rust() -> tuple[int, list[int]]:
            print(file=rust.stdin, flush=True)
            nanoseconds, *counts = map(int, rust.stdout.readline().split())
            return nanoseconds, counts

        systems = {
            "Rust": from_rust,
            "Python, `bytes`": timed(lambda: [index.count(pattern) for pattern in patterns]),
            "Python, `str`": timed(lambda: [index.count(pattern) for pattern in strings]),
            "Python, `count_many`": timed(lambda: index.count_many(patterns)),
            "infini-gram, as it comes": infini_gram(peer, patterns, prefetch=True),
            "infini-gram, prefetching off": infini_gram(peer, patterns, prefetch=False),
        }
        # The systems take turns, so that a change in the machine's speed falls on all alike. Each
        # is timed on a second pass, after one that fills the caches.
        times: dict[str, list[float]] = {name: [] for name in systems}
        for _ in range(ROUNDS):
            for name, one_round in systems.items():
                one_round()
                nanoseconds, counts = one_round()
                if counts != expected:
                    sys.exit(f"{name}: wrong counts")
                times[name].append(nanoseconds / 1000 / PATTERNS)
    report(times)


def report(times: dict[str, list[float]]) -> None:
    medians = {name: statistics.median(rounds) for name, rounds in times.items()}
    print("| Count from | µs, median | Least to most | µs over Rust | Times Python's `bytes` |")
    print("|---|---:|---:|---:|---:|")
    for name, median in medians.items():
        spread = f"{min(times[name]):.2f} to {max(times[name]):.2f}"
        extra, ratio = median - medians["Rust"], median / medians["Python, `bytes`"]
        print(f"| {name} | {median:.2f} | {spread} | {extra:.2f} | {ratio:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    actions = parser.add_subparsers(dest="action", required=True)
    preparing = actions.add_parser("prepare")
    preparing.add_argument("text", type=Path)
    for action in (preparing, actions.add_parser("measure")):
        action.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    if arguments.action == "prepare":
        prepare(arguments.text.resolve(), arguments.folder.resolve())
    else:
        measure(arguments.folder.resolve())


if __name__ == "__main__":
    main()
