import stat
from pathlib import Path

import pytest

import rosa


@pytest.fixture(autouse=True)
def two_genomes(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    for name, bases in [("a.fa", "AAAA"), ("b.fa", "GGGG")]:
        Path(name).write_text(f">contig_1\n{bases}\n")
        Path(name).chmod(0o644)


def counts(*patterns: str) -> list[int]:
    return [rosa.Index("ix").count(pattern) for pattern in patterns]


def test_an_addition_replaces_only_its_own_files() -> None:
    rosa.build("a.fa", "ix")
    with pytest.raises(ValueError, match="`append` keeps both"):
        rosa.add("b.fa", "ix", replace=True)
    rosa.add("b.fa", "ix", append=True)
    assert rosa.add(["a.fa", "b.fa"], "ix").documents_added == 0
    Path("b.fa").write_text(">contig_1\nCCCC\n")
    with pytest.raises(ValueError, match="changed"):
        rosa.add("b.fa", "ix")
    rosa.add("b.fa", "ix", replace=True)
    assert counts("AAAA", "GGGG", "CCCC") == [1, 0, 1]
    rosa.add("b.fa", "ix", replace_by_name=True)
    assert counts("AAAA", "CCCC") == [0, 1]


def test_a_name_that_two_files_hold_needs_a_choice() -> None:
    rosa.build(["a.fa", "b.fa"], "ix")
    with pytest.raises(ValueError, match=r"a\.fa, b\.fa"):
        rosa.remove("contig_1", "ix")
    rosa.remove("contig_1", "ix", file=Path("b.fa"))
    assert counts("AAAA", "GGGG") == [1, 0]
    with pytest.warns(UserWarning, match="`grace` has no effect"):
        assert rosa.remove([], "ix", file="a.fa", all=True, grace=60).documents == 0


def test_no_text_and_tables_replace_nothing() -> None:
    class Table(list):
        columns = ("id", "text")

    rosa.build("a.fa", "ix")
    with pytest.raises(ValueError, match="no text"):
        rosa.build_documents(iter(()), "ix", force=True)
    with pytest.raises(TypeError, match="its column of texts"):
        rosa.build_documents(Table(Table.columns), "ix", force=True)
    assert counts("AAAA") == [1]


def test_modes_and_soft_masking() -> None:
    Path("b.fa").write_text(">masked\nggCC\n")
    rosa.build("a.fa", "ix", fold_case=False, mode=0o644)
    with pytest.raises(ValueError, match="lower case"):
        rosa.add("b.fa", "ix")
    Path("b.fa").chmod(0o600)
    with pytest.raises(PermissionError, match="fewer users"):
        rosa.add("b.fa", "ix", fold_case=False)
    with pytest.warns(UserWarning, match="only its owner"):
        rosa.build("b.fa", "ix", force=True)
    assert {stat.S_IMODE(file.stat().st_mode) for file in Path("ix").iterdir()} == {0o600}
