import pickle
from pathlib import Path

import pytest

import rosa


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def contents(index: rosa.Index) -> dict[str, bytes]:
    return {index.name(id): index.extract(id) for id in range(len(index))}


def test_sync_follows_a_folder() -> None:
    Path("d").mkdir()
    for name in "abcde":
        Path("d", name).write_text(f"note {name} " * 1000)
    rosa.build("d", "ix")
    Path("d/a").rename("d/z")
    assert rosa.sync("ix", dry_run=True) == rosa.FileChanges(["d/z"], [], ["d/a"])
    summary = rosa.sync("ix", defer=True)
    assert (summary.files_added, summary.files_removed, summary.deferred_documents) == (1, 1, 1)
    assert rosa.Index("ix").count("note a") == 1000
    assert rosa.merge("ix").deferred_bytes == 0
    for name in "bcd":
        Path("d", name).unlink()
    with pytest.raises(ValueError, match="force"):
        rosa.sync("ix")
    assert rosa.sync("ix", "d", force=True).documents == 2
    Path("d").rename("moved")
    with pytest.raises(FileNotFoundError, match="missing"):
        rosa.sync("ix")


def test_a_builder_opens_or_creates_and_commits_together() -> None:
    with rosa.Builder("ix", profile="tiny") as builder:
        builder.add("a", "one")
        builder.add("b", b"two")
    index = rosa.Index("ix")
    builder.replace("a", "uno")
    builder.remove("b")
    builder.add("c", "three")
    assert not index.reload()
    assert builder.commit().documents_removed == 2
    assert index.reload()
    assert contents(index) == {"a": b"uno", "c": b"three"}
    assert len(pickle.loads(pickle.dumps(builder.open()))) == 2

    def give_up() -> None:
        with rosa.Builder(index) as doomed:
            doomed.add("large", "x" * (3 << 20))
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        give_up()
    with pytest.raises(TypeError, match="text"):
        builder.add("none", None)
    with pytest.raises(ValueError, match="profile"):
        rosa.Builder("ix", profile="fast").commit()
    assert not index.reload()


def test_edits_that_failed_are_not_committed_in_part() -> None:
    builder = rosa.Builder("ix")
    with pytest.raises(ValueError, match="name"):
        builder.add("n" * (3 << 20), "text")
    builder.add("later", "text")
    with pytest.raises(RuntimeError, match="failed"):
        builder.commit()
    assert builder.commit().documents == 0


def test_an_index_in_memory_can_be_changed() -> None:
    with rosa.Builder() as builder:
        builder.add("a", "one")
    index = builder.open()
    with rosa.Builder(index, defer=True) as other:
        other.replace("a", "two")
    assert index.reload()
    assert contents(index) == {"a": b"two"}
    assert not list(Path().iterdir())
    with pytest.raises(TypeError, match="memory"):
        pickle.dumps(index)


def test_an_index_of_tokens_takes_ids() -> None:
    with rosa.Builder(tokens=True) as builder:
        for number in range(8):
            builder.add(str(number), [1, 2, number] * 500)
    with rosa.Builder(builder.open(), defer=True) as later:
        later.remove("7")
        assert later.commit().deferred_documents == 1
    assert [later.open().count(ids) for ids in ([1, 2, 7], [1, 2, 6])] == [0, 500]


def test_remove_takes_selections() -> None:
    with rosa.Builder("ix") as builder:
        for year in range(4):
            builder.add(f"r{year}", "text", {"year": year})
    assert rosa.remove(None, "ix", where="year>1", dry_run=True) == ["r2", "r3"]
    assert rosa.remove([], "ix", where="year>1").documents == 4
    assert rosa.remove(None, "ix", where="year>1", glob="!r3").documents == 3
    assert rosa.remove(["r0", "nobody"], "ix", ignore_missing=True).documents == 2
