"""Kept fields: conditions, groups, samples, rows and exports."""

import datetime
import io
import json
import pickle
from pathlib import Path
from typing import Any

import pandas as pd
import pytest

import rosa

RECORDS = [
    {"id": "a", "text": "whale, whale", "url": "//a.org/1", "meta": {"year": 1851}, "offset": 3},
    {"id": "b", "text": "Wal or whale", "url": "//b.de/", "meta": {"year": 2020}},
    {"id": "c", "text": "a whale", "url": "//a.org/2", "tags": ["sea"]},
]


@pytest.fixture
def crawl(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> rosa.Index:
    monkeypatch.chdir(tmp_path)
    (tmp_path / "crawl.jsonl").write_text("".join(json.dumps(it) + "\n" for it in RECORDS))
    rosa.build("crawl.jsonl", "ix", keep_all=True)
    return rosa.Index("ix")


def test_every_query_takes_conditions(crawl: rosa.Index) -> None:
    assert crawl.count("whale", where="meta.year<2000") == 2
    assert [hit.name for hit in crawl.locate("whale", where=["url~org", "tags=sea"])] == ["c"]
    assert [line.name for line in crawl.grep("wh.le", where="meta.year>2000")] == ["b"]
    assert pickle.loads(pickle.dumps(crawl.docs(where="name!=b"))) == [(0, "a"), (2, "c")]
    assert crawl.fields(2) == {"id": "c", "url": "//a.org/2", "tags": ["sea"]}
    with pytest.raises(ValueError, match="no field 'year'; the index has name, file, id"):
        crawl.count("whale", where="year=1")


def test_rows_and_groups_go_into_pandas(crawl: rosa.Index) -> None:
    for results in crawl.locate("whale"), crawl.search("whale"), crawl.matches("whale"):
        table = pd.DataFrame(results.rows())
        assert table.groupby("meta.year").size().to_dict() == {1851: 2, 2020: 1}
        assert list(table["offset"]) == [0, 7, 7, 2]
        assert table["fields.offset"][0] == 3
        assert set(table["file"]) == {"crawl.jsonl"}
    assert [row["url"] for row in crawl.docs("Wal").rows() + crawl.grep("Wal").rows()] == [
        "//b.de/"
    ] * 2
    sites = pd.DataFrame(crawl.count_by("whale", "url~//([^/]+)"))
    assert sites.values.tolist() == [["a.org", 3, 2], ["b.de", 1, 1]]
    assert [group.value for group in crawl.count_by("whale", "meta.year")] == [1851, 2020, None]


def test_a_sample_depends_on_its_seed(tmp_path: Path) -> None:
    rosa.build_documents(["ab" * 500], tmp_path / "ix")
    index = rosa.Index(tmp_path / "ix")

    def offsets(query: Any, seed: int) -> list[int]:
        hits = query("a", sample=30, seed=seed)
        assert hits.total == 500
        return [hit.offset for hit in hits]

    assert len(offsets(index.locate, 1)) == 30
    assert offsets(index.locate, 1) == offsets(index.search, 1) != offsets(index.locate, 2)
    for options in {"sample": 1, "limit": 1}, {"seed": 1}:
        with pytest.raises(ValueError, match="sample"):
            index.locate("a", **options)


def test_an_export_leaves_out_names_results_rows_and_lists(
    crawl: rosa.Index, tmp_path: Path
) -> None:
    def exported(**options: Any) -> list[Any]:
        out = io.BytesIO()
        crawl.export(out, **options)
        return [json.loads(line) for line in out.getvalue().splitlines()]

    assert exported() == RECORDS
    assert exported(where="tags=sea") == RECORDS[2:]
    (tmp_path / "list").write_text("b\n")
    rows = crawl.locate("Wal").rows()
    for without in "b", crawl.docs("Wal"), rows, pd.DataFrame(rows), tmp_path / "list":
        assert exported(without=without) == RECORDS[::2]
    with pytest.raises(KeyError):
        exported(without="gone")
    with pytest.raises(TypeError):
        crawl.export(io.StringIO())
    written = crawl.export(tmp_path / "out", file_size=1, without="gone", ignore_missing=True)
    assert (written.documents, len(written.files)) == (3, 3)


def test_documents_from_python_bring_their_fields(tmp_path: Path) -> None:
    fields = {"day": datetime.date(2020, 1, 2), "score": float("nan"), "tags": ["é"]}
    rosa.build_documents([("a", "whale", fields), "bare"], tmp_path / "ix")
    index = rosa.Index(tmp_path / "ix")
    assert index.fields(0) == {"day": "2020-01-02", "score": None, "tags": ["é"]}
    assert index.fields(1) == {}
    with pytest.raises(TypeError, match="document 0: expected a dict"):
        rosa.build_documents([("a", "whale", "lang")], tmp_path / "other")
