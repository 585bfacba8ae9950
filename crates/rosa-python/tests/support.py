"""Samples, and the slow and obvious answers."""

import json
import random
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import AnyStr

import rosa

ROOT = Path(__file__).resolve().parents[3]
EXAMPLES = ROOT / "crates/rosa-python/examples"
SECRET_KEY = "made-up-secret"
SHORE = [("shore", "she sells sea shells"), ("shop", "he sells bells"), ("empty", "")]


def starts(text: AnyStr, pattern: AnyStr) -> list[int]:
    found = [text.find(pattern)]
    while found[-1] >= 0:
        found.append(text.find(pattern, found[-1] + 1))
    return found[:-1]


def maximal_spans(documents: list[AnyStr], text: AnyStr, min_length: int) -> list[rosa.Span]:
    def count(start: int, end: int) -> int:
        if start < 0 or end > len(text):
            return 0
        return sum(len(starts(document, text[start:end])) for document in documents)

    return [
        rosa.Span(start, end, count(start, end))
        for start in range(len(text))
        for end in range(start + min_length, len(text) + 1)
        if count(start, end) and not count(start - 1, end) and not count(start, end + 1)
    ]


def noise(length: int, seed: int = 0, alphabet: bytes = b"acgt") -> bytes:
    table = bytes(alphabet[byte % len(alphabet)] for byte in range(256))
    return random.Random(seed).randbytes(length).translate(table)


def write_json_lines(path: Path, records: Iterable[object]) -> Path:
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def contents(index: rosa.Index) -> list[tuple[str, bytes]]:
    return [(index.name(document), index.extract(document)) for document in range(len(index))]


def run(*command: object, cwd: Path, python: object = sys.executable) -> str:
    """What Python prints, when it succeeds."""
    arguments = [str(word) for word in (python, *command)]
    result = subprocess.run(arguments, cwd=cwd, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
