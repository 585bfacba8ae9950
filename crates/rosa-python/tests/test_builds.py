import errno
import gzip
import json
import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import pytest

import rosa
from support import SHORE, contents, noise, write_json_lines


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/a.txt").write_text("Dog dog")
    Path("in/b.md").write_text("hotdog")


def test_files_and_folders(out: Path) -> None:
    Path("c.txt.gz").write_bytes(gzip.compress(b"packed"))
    summary = rosa.build([Path("c.txt.gz"), "in"], out)
    expected = [("c.txt.gz", b"packed"), ("in/a.txt", b"Dog dog"), ("in/b.md", b"hotdog")]
    assert contents(rosa.Index(out)) == expected
    total_bytes = sum(file.stat().st_size for file in out.iterdir())
    assert summary == rosa.Summary(3, 19, total_bytes, 1, 3, 0, 0, 0)


def test_index_options_reach_the_index(out: Path) -> None:
    options = {"profile": "small", "block_size": 7, "directory": "blind", "fold_case": True}
    options |= {"bitvectors": "plain", "wavelet_bitvectors": "rrr"}
    rosa.build("in", out, memory="0.25GiB", threads=1, shard_size=8, **options)
    rosa.build_documents(["Dog dog", "hotdog"], "other", shard_size=8, **options)
    for index in (rosa.Index(out), rosa.Index("other")):
        assert index.info().items() >= options.items()
        assert index.info()["shards"] > 1
        assert index.count("DOG") == 3


@pytest.mark.parametrize(
    "options", [{"glob": "*.txt"}, {"exclude": ["*.md", ".*"]}, {"gitignore": True}]
)
def test_choosing_files(options: dict[str, Any], out: Path) -> None:
    Path("in/.gitignore").write_text("*.md\n.gitignore\n")
    assert rosa.build("in", out, **options).left_out == 2
    assert contents(rosa.Index(out)) == [("in/a.txt", b"Dog dog")]


def test_a_link_is_reported_or_followed(out: Path) -> None:
    Path("in/link").symlink_to("a.txt")
    with pytest.warns(UserWarning, match="left out in/link.*`follow_links`") as caught:
        assert rosa.build("in", out).documents == 2
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="in/link.*the same file"):
        assert rosa.build("in", out, follow_links=True, force=True).documents == 2


def test_records(out: Path) -> None:
    write_json_lines(Path("data"), [{"url": "u", "body": "é"}, {"url": "v"}])
    with pytest.raises(ValueError, match=r'data:1: no field "text".*`field`'):
        rosa.build("data", out, format="jsonl")
    with pytest.warns(UserWarning, match="skipped data:2"):
        summary = rosa.build(
            "data", out, format="jsonl", field="body", name_field="url", skip_bad=True
        )
    assert summary.bad_records == 1
    assert contents(rosa.Index(out)) == [("u", "é".encode())]


def test_an_encoding(out: Path) -> None:
    Path("old.txt").write_bytes("café".encode("cp1252"))
    rosa.build("old.txt", out, encoding="cp1252")
    assert "café" in rosa.Index(out)


@pytest.mark.parametrize(("fold_case", "count"), [(None, 1), (False, 0)])
def test_sequences_fold_case_unless_told(fold_case: bool, count: int, out: Path) -> None:
    Path("genome.fa").write_text(">one\nACgt\nTT\n")
    rosa.build("genome.fa", out, fold_case=fold_case)
    assert rosa.Index(out).count("CGTT") == count


def test_add_remove_and_merge(out: Path) -> None:
    rosa.build_documents(SHORE, out)
    assert rosa.add("in", out, glob="*.md").documents_added == 1
    assert rosa.remove(["shop", b"empty"], out).documents_removed == 2
    with pytest.raises(KeyError, match="shop"):
        rosa.remove("shop", out)
    assert rosa.Index(out).info()["shards"] == 1
    assert rosa.merge(out, memory="1G").shards == 1
    assert contents(rosa.Index(out)) == [("shore", b"she sells sea shells"), ("in/b.md", b"hotdog")]


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"profil": "fast"}, TypeError, "unexpected keyword argument 'profil'"),
        ({"profile": "quick"}, ValueError, "fast, balanced, small"),
        ({"format": "docx"}, ValueError, "unknown format"),
        ({"encoding": "morse"}, ValueError, "morse"),
        ({"memory": "lots"}, ValueError, "memory: 'lots' is no size"),
        ({"memory": "2K"}, ValueError, "2048 bytes is too small"),
        ({"threads": -1}, ValueError, "threads: -1 is negative"),
        ({"threads": "2"}, TypeError, "threads: "),
        ({"block_size": 1 << 32}, ValueError, "over the limit"),
        ({"storage_options": {"endpoint": "x"}}, ValueError, "AWS_ENDPOINT_URL"),
    ],
)
def test_bad_options(
    options: dict[str, Any], kind: type[Exception], message: str, out: Path
) -> None:
    with pytest.raises(kind, match=message):
        rosa.build("in", out, **options)
    assert not out.exists()


def test_missing_input(out: Path) -> None:
    with pytest.raises(FileNotFoundError) as caught:
        rosa.build(["in", "absent.txt"], out)
    assert (caught.value.errno, caught.value.filename) == (errno.ENOENT, "absent.txt")
    with pytest.raises(ValueError, match="no inputs"):
        rosa.build([], out)


def test_only_an_index_is_replaced_and_only_by_force(out: Path) -> None:
    rosa.build_documents(["old"], out)
    with pytest.raises(FileExistsError, match="`force`"):
        rosa.build("in", out)
    assert rosa.build("in", out, force=True).documents == 2
    with pytest.raises(FileExistsError, match="other files"):
        rosa.build_documents(["new"], "in", force=True)


def test_each_form_of_document(out: Path) -> None:
    rosa.build_documents(["é", b"\xff", ("a", b""), (b"a", bytearray(b"x"))], out)
    assert contents(rosa.Index(out)) == [
        ("0", b"\xc3\xa9"),
        ("1", b"\xff"),
        ("a", b""),
        ("a", b"x"),
    ]
    empty = out.with_name("empty.rosa")
    assert rosa.build_documents([], empty).documents == 0
    assert "a" not in rosa.Index(empty)


@pytest.mark.parametrize(
    ("documents", "message"),
    [
        ("one text", "a list"),
        ({"name": "text"}, r"items\(\)"),
        (["a", {"text": "b"}], r"document 1: expected str, bytes or \(name, text\), .* not dict"),
        ([("name", None)], "document 0: expected str or bytes, not NoneType"),
        (7, "not iterable"),
    ],
)
def test_what_is_no_document(documents: Any, message: str, out: Path) -> None:
    with pytest.raises(TypeError, match=message):
        rosa.build_documents(documents, out)
    assert not out.exists()


def test_documents_are_streamed(out: Path) -> None:
    class Watched(str):
        pass

    alive: weakref.WeakSet[Watched] = weakref.WeakSet()

    def documents() -> Iterator[str]:
        for seed in range(30):
            assert len(alive) < 5
            alive.add(text := Watched(noise(100_000, seed).decode()))
            yield text
        assert any(file.stat().st_size > 500_000 for file in out.iterdir())

    assert rosa.build_documents(documents(), out, shard_size="512K", profile="fast").documents == 30
    assert rosa.Index(out).extract(29) == noise(100_000, 29)


def test_an_iterable_stays_on_its_thread(out: Path) -> None:
    with closing(sqlite3.connect(":memory:")) as database:
        rosa.build_documents(database.execute("VALUES ('a', 'one'), ('b', 'two')"), out)
    assert contents(rosa.Index(out)) == [("a", b"one"), ("b", b"two")]


def test_an_iterable_that_raises_publishes_nothing(out: Path) -> None:
    failure = ZeroDivisionError("mine")

    def documents() -> Iterator[bytes]:
        yield noise(2 << 20)
        with pytest.raises(BlockingIOError, match="another writer"):
            rosa.merge(out)
        raise failure

    rosa.build_documents(["old"], out)
    with pytest.raises(ZeroDivisionError) as caught:
        rosa.build_documents(documents(), out, force=True, shard_size="1M", profile="fast")
    assert caught.value is failure
    assert contents(rosa.Index(out)) == [("0", b"old")]
    assert rosa.build_documents(["new"], out, force=True).documents == 1


def test_a_checkout_loses_what_git_ignores(out: Path) -> None:
    Path("in/.git").mkdir()
    Path("in/.git/config").write_text("token")
    Path("in/.gitignore").write_text("*.md\n.gitignore\n")
    with pytest.warns(UserWarning, match="ignored by git.*`no_ignore`"):
        assert rosa.build("in", out).documents == 1
    assert rosa.build("in", out, no_ignore=True, force=True).documents == 4
    with pytest.raises(ValueError, match="only one of gitignore and no_ignore"):
        rosa.build("in", out, no_ignore=True, gitignore=True, force=True)


def test_a_doubtful_table_needs_its_quotes(out: Path) -> None:
    Path("t.tsv").write_text('text\n"x\ny"\n')
    with pytest.raises(ValueError, match="quotes"):
        rosa.build("t.tsv", out, field="text")
    assert rosa.build("t.tsv", out, field="text", quotes="none").documents == 2


def test_a_test_set_in_json_is_checked_by_its_records(out: Path) -> None:
    question = 'Кто сказал "да"?'
    rosa.build_documents([("page", question)], out)
    Path("test.json").write_text(json.dumps([{"text": question}]))
    [row] = rosa.Index(out).overlap_report("test.json", min_length=20)
    assert row["covered_bytes"] == len(question.encode())
    Path("test.json").write_text(json.dumps([{"question": question}]))
    with pytest.raises(ValueError, match='"question" with `field`'):
        rosa.Index(out).overlap_report("test.json")
