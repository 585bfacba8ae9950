"""The overlap report, normalised text, replacing, and progress."""

import json
from pathlib import Path

import pytest

import rosa

TRAIN = [("a", "Well: the QUICK brown\r\nfox jumps over the lazy dog."), ("b", "Café society")]
QUESTIONS = ["The quick brown fox!", "he quick brown", None]


@pytest.fixture
def normalised(tmp_path: Path) -> rosa.Index:
    rosa.build_documents(TRAIN, tmp_path / "index", normalize=True)
    return rosa.Index(tmp_path / "index")


def test_texts_give_a_row_each(normalised: rosa.Index) -> None:
    rows = normalised.overlap_report(iter(QUESTIONS), min_words=3)
    assert rows[0].keys() == rows[1].keys() == rows[2].keys()
    columns = ["record", "bytes", "covered_bytes", "longest", "name", "file", "offset", "too_short"]
    assert [[row[column] for column in columns] for row in rows] == [
        [0, 20, 20, 20, "a", None, 6, False],
        [1, 14, 0, 0, None, None, None, False],
        [2, 0, 0, 0, None, None, None, True],
    ]


def test_a_report_counts_both_bytes_and_characters(normalised: rosa.Index) -> None:
    (row,) = normalised.overlap_report([("q", "Ñ CAFE\u0301 x")], min_words=1, sources=2)
    assert (row["record"], row["bytes"], row["characters"]) == ("q", 11, 9)
    assert (row["covered_bytes"], row["covered_characters"]) == (6, 5)
    (span,) = row["spans"]
    assert [span[key] for key in ("start", "end", "start_character", "end_character")] == [
        3,
        9,
        2,
        7,
    ]
    assert span["sources"] == [{"name": "b", "file": None, "offset": 0}]


def test_one_text_has_sources_and_may_be_short(normalised: rosa.Index) -> None:
    found = normalised.overlap("“Fox jumps over the lazy dog”", sources=3)
    assert (found.short, found.covered, found.length) == (True, 29, 29)
    assert found.spans[0].sources == (rosa.Hit(0, "a", 23),)
    assert normalised.overlap("fox").too_short


def test_pairs_name_every_document(tmp_path: Path) -> None:
    rows = [{"id": f"d{n}", "text": "one two three" + " four" * n, "n": n} for n in range(3)]
    (tmp_path / "a.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    rosa.build(tmp_path / "a.jsonl", tmp_path / "index", normalize=True, keep_all=True)
    index, queries = rosa.Index(tmp_path / "index"), [("q", "One, two, three, four")]
    table = list(index.overlap_pairs(queries, min_words=3))
    assert [[row["record"], row["name"], row["covered_bytes"]] for row in table] == [
        ["q", "d0", 15],
        ["q", "d1", 21],
        ["q", "d2", 21],
    ]
    assert table[2]["fields"]["n"] == 2
    assert [row["name"] for row in index.overlap_pairs(queries, min_words=3, where="n<1")] == ["d0"]
    with pytest.warns(UserWarning, match="set aside: 1, of 15 bytes"):
        assert len(list(index.overlap_pairs(queries, min_words=3, max_count=2))) == 2


def test_files_are_read_as_inputs_are(normalised: rosa.Index, tmp_path: Path) -> None:
    file = tmp_path / "test"
    records = [
        {"id": "x", "q": "over the", "more": ["lazy", "dog"]},
        {"id": "y"},
        {"id": "z", "q": "no", "more": []},
    ]
    file.write_text("".join(json.dumps(record) + "\n" for record in records))
    options = {"field": ["q", "more"], "min_words": 4}
    with pytest.raises(ValueError, match=r"test:2: no field .*`field`"):
        normalised.overlap_report(file, **options)
    for queries in (str(file), [file]):
        with pytest.warns(UserWarning, match="skipped"):
            rows = normalised.overlap_report(queries, skip_bad=True, **options)
        assert [(row["record"], row["longest"]) for row in rows] == [("x", 17), ("z", 0)]
    file.write_text("")
    with pytest.raises(ValueError, match="holds no text"):
        normalised.overlap_report(file)


def test_mistakes_are_refused(normalised: rosa.Index) -> None:
    for queries, options in [({"q": "a"}, {}), ([1], {}), (["a"], {"field": "q"})]:
        with pytest.raises(TypeError):
            normalised.overlap_report(queries, **options)
    with pytest.raises(ValueError, match="only one"):
        normalised.overlap_report(["a"], min_length=1, min_words=1)


def test_every_query_is_normalised(normalised: rosa.Index) -> None:
    assert normalised.info()["normalize"] is True
    assert normalised.count("BROWN, fox") == 1
    text = "Ah! CAFÉ  society?"
    (span,) = normalised.overlap(text, min_words=2).spans
    assert text[span.start : span.end] == "CAFÉ  society?"


def test_adding_again_appends_or_replaces(tmp_path: Path) -> None:
    file, index = tmp_path / "notes", tmp_path / "index"
    file.write_text("old")
    assert rosa.build(file, index).fold_case is False
    file.write_text("draft")
    assert rosa.add(file, index, append=True).documents == 2
    file.write_text("new")
    assert rosa.add(file, index, replace=True).documents_removed == 2
    opened = rosa.Index(index)
    assert [opened.extract(found) for found in opened.documents_named(str(file))] == [b"new"]
    with pytest.raises(KeyError):
        opened.documents_named("absent")


def test_progress_goes_to_a_function_or_standard_error(
    normalised: rosa.Index, tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    seen = []
    (tmp_path / "a").write_text("text")
    rosa.build(tmp_path / "a", tmp_path / "other", progress=lambda share, _: seen.append(share))
    assert seen[-1] == pytest.approx(1)
    normalised.overlap_report(["a"])
    assert capsys.readouterr().err == ""
    normalised.overlap_report(["a"], progress=True)
    assert "100% 1 records checked" in capsys.readouterr().err


def test_names_of_files_are_not_checked_as_texts(normalised: rosa.Index, tmp_path: Path) -> None:
    file = tmp_path / "a.jsonl"
    file.write_text('{"text": "the quick brown fox"}\n')
    for names in ([str(file), str(tmp_path / "misspelt.parquet")], iter([str(file)])):
        with pytest.raises(ValueError, match="names a file"):
            normalised.overlap_report(names)
    assert normalised.overlap_report([("q", str(file))])[0]["record"] == "q"
    assert len(normalised.overlap_report([".", "the quick", "brown fox"])) == 3
