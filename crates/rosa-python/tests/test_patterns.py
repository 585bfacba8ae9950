import re
from pathlib import Path

import pytest

import rosa
from support import noise

FILES = [
    ("src/a.c", "int x;\n/* Café: TODO */\nint todo(void)\n"),
    ("src/b.h", "CAFÉ café\n"),
    ("notes.txt", b"\xff todo"),
]


@pytest.fixture
def index(out: Path) -> rosa.Index:
    rosa.build_documents(FILES, out)
    return rosa.Index(out)


def test_grep_agrees_with_re(out: Path) -> None:
    texts = [noise(900, seed, b"aabbc \n").decode() for seed in range(9)]
    rosa.build_documents(texts, out, shard_size=2000)
    index = rosa.Index(out)
    for pattern in ["abc", "a+ b+$", r"\bc\w{3}", "(ab|ba){3}"]:
        expected = [
            (document, number, line, [found.span() for found in re.finditer(pattern, line)])
            for document, text in enumerate(texts)
            for number, line in enumerate(text.split("\n"), 1)
            if re.search(pattern, line)
        ]
        lines = list(index.grep(pattern))
        assert [(it.document, it.number, it.text, it.matches) for it in lines] == expected != []
        assert sum(count.lines for count in index.grep_counts(pattern)) == len(expected)


def test_grep_has_the_options_of_the_command(index: rosa.Index) -> None:
    def places(*patterns: str, **options: object) -> list[tuple[int, int]]:
        return [(line.document, line.number) for line in index.grep(patterns, **options)]

    assert places("todo", ignore_case=True, glob="*.c") == [(0, 2), (0, 3)]
    assert places("todo", smart_case=True, max_count=1) == [(0, 2), (2, 1)]
    assert places("o(", "x;", fixed_strings=True) == [(0, 1), (0, 3)]
    assert places("in", "x", whole_words=True) == places("int..;", whole_lines=True) == [(0, 1)]
    assert places("TODO", before=1, after=5, threads=1) == [(0, 1), (0, 2), (0, 3)]
    assert places("todo", start=(1, 0)) == [(2, 1)]
    assert list(index.grep("TODO")) == [(0, "src/a.c", 2, 7, "/* Café: TODO */", [(9, 13)])]
    assert next(index.grep(r"(?-u:\xff)")).text == "\udcff todo"
    counts = index.grep_counts("int")
    assert list(counts) == [rosa.LineCount(0, "src/a.c", 2)]
    assert counts.statistics["indexed_shards"] + counts.statistics["scanned_shards"] == 1


def test_grep_takes_paths_and_types_and_can_be_inverted(index: rosa.Index) -> None:
    assert [line.number for line in index.grep("int", invert=True, path=Path("src/a.c"))] == [2]
    assert [line.name for line in index.grep("(?i)caf", path=["src"], type=["c", "!h"])] == [
        "src/a.c"
    ]
    counts = index.grep_match_counts("(?i)café", include_zero=True)
    assert [count.matches for count in counts] == [1, 2, 0]
    with pytest.raises(ValueError, match=r"no \\r"):
        index.grep(r"\r", crlf=True)
    with pytest.raises(ValueError, match="is of type rust"):
        index.grep("x", type="rs")


def test_any_case_and_globs(index: rosa.Index) -> None:
    assert index.count("café", ignore_case=True) == 3
    assert index.count_many(["café", "TODO"], ignore_case=True, glob="!*.h") == [1, 3]
    assert index.contains("TODO")
    assert not index.contains("TODO", glob=["*.h", "*.txt"])
    assert index.docs("café", without="todo", ignore_case=True) == [(1, "src/b.h")]
    hits = index.locate("café", ignore_case=True, limit=2)
    assert list(hits) == [(0, "src/a.c", 10), (1, "src/b.h", 0)]
    assert hits.total == 3
    passages = index.search("cafè", mismatches=1, context=1)
    assert list(passages) == [rosa.Passage(1, "src/b.h", 6, " ", "café", "\n", 1, "+")]


def test_sequences(out: Path) -> None:
    rosa.build_documents([("plasmid", "CCGATTACACCTGTTATCCC")], out)
    index = rosa.Index(out)
    expected = [rosa.Match(0, "plasmid", 2, 7, 0, "+"), rosa.Match(0, "plasmid", 11, 7, 1, "-")]
    assert list(index.matches("GATTACA", both_strands=True, mismatches=1)) == expected
    found = index.matches_many(["TTTT", "GAYTNCA", b"CCC"], iupac=True)
    assert [(pattern, match.offset) for pattern, match in found] == [(1, 2), (2, 17)]


def test_mistakes_are_refused_at_the_call(index: rosa.Index) -> None:
    with pytest.raises(ValueError, match="unclosed group, at character 2"):
        index.grep("a(b")
    with pytest.raises(ValueError, match="bad glob"):
        index.count("a", glob="[")
    with pytest.raises(ValueError, match="mismatches"):
        index.locate("ACGT", mismatches=4)
    with pytest.raises(ValueError, match="not DNA"):
        index.matches("todo", both_strands=True)
    with pytest.raises(ValueError, match="negative"):
        index.locate("todo", ignore_case=True, limit=-1)
    with pytest.raises(TypeError, match="iupac"):
        index.grep("a", iupac=True)
    with pytest.raises(TypeError, match="iterable of patterns"):
        index.matches_many("ACGT")


def test_grep_folds_case_as_the_index_does(out: Path) -> None:
    rosa.build_documents(["TTacgGATccaTT"], out, fold_case=True)
    index = rosa.Index(out)
    assert len(list(index.grep("ACGGATCCA"))) == 1
    assert list(index.grep("ACGGATCCA", case_sensitive=True)) == []


def test_a_keyword_that_asks_for_nothing_changes_nothing(out: Path) -> None:
    rosa.build_documents([noise(90_000, 1, b"abcdefghijklmnopqrstuvwxyz")], out)
    index = rosa.Index(out)
    plain = list(index.search("ab", limit=5))
    assert len(plain) == 5
    for options in [{"glob": None}, {"glob": []}, {"ignore_case": False}, {"threads": 2}]:
        assert list(index.search("ab", limit=5, **options)) == plain


def test_pages_can_end_between_two_strands(out: Path) -> None:
    rosa.build_documents(["CCGAATTCGAATTC"], out)
    index = rosa.Index(out)
    found, cursor = [], ""
    while cursor is not None:
        page = index.matches("GAATTC", both_strands=True, limit=1, cursor=cursor)
        with pytest.raises(ValueError, match="before its cursor"):
            assert page.cursor
        found += [(hit.offset, hit.strand) for hit in page]
        assert page.total == 4
        cursor = page.cursor
    assert found == [(2, "+"), (2, "-"), (8, "+"), (8, "-")]


def test_finding_nothing_warns_of_a_likely_reason(out: Path) -> None:
    rosa.build_documents([("chr1", "TTGACATCCAA")], out)
    index = rosa.Index(out)
    for ask in (index.count, index.contains, index.docs, index.locate, index.search, index.grep):
        with pytest.warns(UserWarning, match="select no document; names are like 'chr1'"):
            assert (found := ask("TT", glob="*.c")) in (0, []) or list(found) == []
    with pytest.warns(UserWarning, match="iupac"):
        assert index.count("GACRTCC") == 0
