"""Indexes of token ids."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import rosa

DOCUMENTS = [("a", [1, 2, 3, 1, 2, 70_000]), ("b", np.array([9, 1, 2], dtype=np.uint16))]


@pytest.fixture
def index(tmp_path: Path) -> rosa.Index:
    rosa.build_documents(DOCUMENTS, tmp_path / "ix", tokens=True)
    return rosa.Index(tmp_path / "ix")


def test_patterns_are_lists_or_arrays(index: rosa.Index) -> None:
    assert index.count([1, 2]) == index.count(np.array([1, 2])) == 3
    assert index.count_many(np.array([[1, 2], [2, 3], [3, 3]])) == [3, 1, 0]
    assert (9, 1) in index
    assert [(hit.name, hit.offset) for hit in index.locate([1, 2], glob="a")] == [
        ("a", 0),
        ("a", 3),
    ]
    (passage,) = index.search([3], context=1)
    assert (passage.before, passage.match, passage.after) == ([2], [3], [1])
    assert [document.name for document in index.docs([1, 2], without=[[9]])] == ["a"]
    assert (index.length(0), index.extract_ids(0, -2)) == (6, [2, 70_000])


def test_next_tokens_and_scores(index: rosa.Index) -> None:
    assert index.next([1, 2]) == {3: 1, 70_000: 1, None: 1}
    assert index.next([])[1] == 3
    assert index.backoff([5, 3, 1]) == (2, {2: 1})
    scores = [(5, 0, 9, 0), (1, 0, 9, 3), (2, 1, 3, 3), (3, 2, 3, 1), (3, 3, 1, 0)]
    assert index.score(np.array([5, 1, 2, 3, 3])) == scores


@pytest.mark.parametrize(
    ("pattern", "error", "reason"),
    [
        ([-100], ValueError, "-100 is no token id"),
        (np.array([1.5]), TypeError, "ndarray of float"),
        (np.array([[1, 2]]), TypeError, "ndarray of list"),
        ("sea", ValueError, "no tokenizer"),
    ],
)
def test_bad_patterns_are_refused(
    index: rosa.Index, pattern: Any, error: type[Exception], reason: str
) -> None:
    with pytest.raises(error, match=reason):
        index.count(pattern)


def test_a_flat_file_is_cut_at_each_eos(tmp_path: Path) -> None:
    np.array([1, 2, 0, 1, 0], dtype=np.uint16).tofile(tmp_path / "train.bin")
    summary = rosa.build(tmp_path / "train.bin", tmp_path / "ix", format="u16", eos=0)
    assert (summary.documents, rosa.Index(tmp_path / "ix").info()["tokens"]) == (2, 3)


def test_overlap_counts_tokens(index: rosa.Index, tmp_path: Path) -> None:
    found = index.overlap(np.array([7, 2, 3, 1, 7]), min_length=2)
    assert ([(span.start, span.end) for span in found.spans], found.length) == ([(1, 4)], 5)
    (tmp_path / "test.jsonl").write_text(json.dumps({"input_ids": [7, 2, 3, 1, 7]}))
    for queries, options in [([[7, 2, 3, 1, 7]], {}), (tmp_path / "test.jsonl", {"tokens": True})]:
        (row,) = index.overlap_report(queries, min_length=2, **options)
        assert (row["bytes"], row["covered_bytes"], row["name"], row["offset"]) == (5, 3, "a", 1)
    pairs = index.overlap_pairs([("q", [9, 1, 2])], min_length=2)
    assert [(pair["name"], pair["covered_bytes"]) for pair in pairs] == [("a", 2), ("b", 3)]


def test_a_builder_copies_an_array_that_is_used_again() -> None:
    builder, ids = rosa.Builder(tokens=True), np.array([1, 2])
    builder.add("a", ids)
    ids[0] = 7
    builder.commit()
    assert builder.open().extract_ids(0) == [1, 2]
