import multiprocessing
import pickle
import random
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import rosa
from support import SHORE, contents, maximal_spans, noise, starts


@pytest.mark.parametrize("profile", ["fast", "balanced", "small", "tiny"])
def test_answers_equal_a_scan(profile: str, out: Path) -> None:
    chance = random.Random(1)
    texts = [noise(chance.randrange(400), seed, b"ab\x00\xff") for seed in range(40)]
    rosa.build_documents(texts, out, profile=profile, block_size=8, shard_size=3000)
    index = rosa.Index(out)
    assert index.info()["shards"] > 1
    assert contents(index) == [(str(number), text) for number, text in enumerate(texts)]

    patterns = [noise(chance.randrange(1, 8), seed, b"ab\x00\xff") for seed in range(80)]
    for pattern in patterns:
        hits = [(n, str(n), at) for n, text in enumerate(texts) for at in starts(text, pattern)]
        assert index.count(pattern) == index.locate(pattern).total == len(hits)
        assert (pattern in index) == bool(hits)
        assert list(index.locate(pattern)) == hits
        assert index.docs(pattern) == sorted({hit[:2] for hit in hits})
        passages = []
        for n, name, at in hits:
            before, after = texts[n][:at][-3:], texts[n][at + len(pattern) :][:3]
            passages.append(rosa.Passage(n, name, at, before, pattern, after))
        assert list(index.search(pattern, context=3)) == passages
        assert index.next(pattern) == Counter(next(iter(p.after), None) for p in passages)
    assert index.count_many(patterns) == [index.count(pattern) for pattern in patterns]


def test_many_hits_keep_their_names(out: Path) -> None:
    rosa.build_documents(((f"name {n}", "x" * (n % 4)) for n in range(9000)), out)
    hits = rosa.Index(out).locate("x")
    assert list(hits) == [(n, f"name {n}", at) for n in range(9000) for at in range(n % 4)]
    assert list(hits) == []


def test_a_limit_keeps_the_total(shore: rosa.Index) -> None:
    for hits in (shore.locate("ells", limit=3), shore.search("ells", limit=3)):
        assert (len(list(hits)), hits.total) == (3, 4)
    assert list(shore.locate("ells", limit=0)) == []


def test_count_many_takes_any_iterable(shore: rosa.Index) -> None:
    patterns = ["ells", b"sea", bytearray(b"z")] * 12_000
    assert shore.count_many(iter(patterns)) == [4, 1, 0] * 12_000
    assert shore.count_many([]) == []


def test_docs_combines_patterns(shore: rosa.Index) -> None:
    assert shore.docs("sells", "sea") == [rosa.Document(0, "shore")]
    assert [found.name for found in shore.docs("bells", "sea", any=True)] == ["shore", "shop"]
    assert shore.docs("sells", without="sea") == [(1, "shop")]
    assert shore.docs(without=["sea", b"bells"]) == [(2, "empty")]


def test_next_puts_the_most_frequent_first(shore: rosa.Index) -> None:
    assert list(shore.next("e").items()) == [(ord("l"), 4), (ord(" "), 2), (ord("a"), 1)]


def test_extract_slices_as_python_does(shore: rosa.Index) -> None:
    text = SHORE[0][1].encode()
    assert (len(shore), shore.length(0)) == (3, len(text))
    for start in (-99, -6, 0, 4, 99):
        for end in (None, -99, -2, 0, 9, 10**30):
            assert shore.extract(0, start, end) == text[start:end]


def test_offsets_count_bytes_and_context_is_whole_characters(out: Path) -> None:
    rosa.build_documents(["Καλημέρα"], out)
    index = rosa.Index(out)
    assert list(index.search("ημ", context=1)) == [rosa.Passage(0, "0", 6, "λ", "ημ", "έ")]
    assert next(index.search("ημ".encode(), context=1)).before == "λ".encode()[1:]


def test_bytes_that_are_not_utf8_lose_nothing(out: Path) -> None:
    rosa.build_documents([(b"caf\xe9", b"na\xefve \x80\xff"), ("other", "half \ud83d")], out)
    index = rosa.Index(out)
    passage = next(index.search("ve"))
    assert passage.name.encode("utf-8", "surrogateescape") == b"caf\xe9"
    assert index.name(0) == index.docs("ve")[0].name == passage.name
    assert (passage.before, passage.after) == ("na\udcef", " \udc80\udcff")
    assert index.count(passage.before + passage.match + passage.after) == 1
    assert index.count("\ud83d") == index.count(b"\xed\xa0\xbd") == 1
    assert rosa.remove(passage.name, out).documents_removed == 1


# Characters that share their first or last bytes, so that spans of bytes cut through them.
@pytest.mark.parametrize("alphabet", ["ab", "aéèĩ", "a😀😁🙀ࠀ", "aé\udcff\ud83d"])
def test_overlap_equals_a_scan(alphabet: str, out: Path) -> None:
    chance = random.Random(2)
    texts = ["".join(chance.choices(alphabet, k=30)) for _ in range(3)]
    rosa.build_documents(texts, out)
    index = rosa.Index(out)
    stored = [text for _, text in contents(index)]
    for _ in range(100):
        text = "".join(chance.choices(alphabet, k=chance.randrange(25)))
        least = chance.randrange(1, 5)
        overlap = index.overlap(text, min_length=least)
        assert overlap.spans == maximal_spans(texts, text, least)
        covered = {at for span in overlap.spans for at in range(span.start, span.end)}
        assert (overlap.covered, overlap.share) == (len(covered), len(covered) / (len(text) or 1))
        raw = text.encode("utf-8", "surrogatepass")[:30]
        assert index.overlap(raw, min_length=least).spans == maximal_spans(stored, raw, least)


def test_overlap_of_a_long_text(shore: rosa.Index) -> None:
    text = "é" * 9000 + "sea shells" + "é" * 9000
    assert shore.overlap(text, min_length=5).spans == [rosa.Span(9000, 9010, 1)]


@pytest.mark.parametrize(
    ("mistake", "kind", "message"),
    [
        (lambda index: index.count(""), ValueError, "empty"),
        (lambda index: index.locate(b""), ValueError, "empty"),
        (lambda index: index.count_many(["a", ""]), ValueError, "empty"),
        (lambda index: index.count(b"a" * (17 << 20)), ValueError, "limit"),
        (lambda index: index.count(5), TypeError, "str or bytes, not int"),
        (lambda index: index.count_many([None]), TypeError, "str or bytes, not NoneType"),
        (lambda index: index.count_many("abc"), TypeError, "use count"),
        (lambda index: index.docs(["a", "b"]), TypeError, "not list"),
        (lambda index: index.locate("a", limit=-1), ValueError, "negative"),
        (lambda index: index.search("a", context=-1), ValueError, "negative"),
        (lambda index: index.overlap("abc", min_length=0), ValueError, "at least 1"),
        (lambda index: index.name(3), IndexError, "no document 3"),
        (lambda index: index.extract(-1), IndexError, "no document -1"),
        (lambda index: index.length(1.0), TypeError, "integer"),
    ],
)
def test_mistakes_raise_ordinary_errors(
    shore: rosa.Index, mistake: Callable[[rosa.Index], object], kind: type[Exception], message: str
) -> None:
    with pytest.raises(kind, match=message):
        mistake(shore)


def test_opening_nothing_names_the_path(out: Path) -> None:
    with pytest.raises(FileNotFoundError, match=out.name):
        rosa.Index(out)


def test_damage_is_an_os_error_that_names_the_file(out: Path) -> None:
    rosa.build_documents([noise(20_000) + b"marker" + noise(20_000)], out, profile="fast")
    index = rosa.Index(out)
    index.verify(deep=True)
    shard = max(out.iterdir(), key=lambda file: file.stat().st_size)
    shard.write_bytes(shard.read_bytes().replace(b"marker", b"market"))
    with pytest.raises(OSError, match=f"{shard.name}: damaged"):
        index.verify()
    with pytest.raises(OSError, match=f"{shard.name}: damaged"):
        index.extract(0)


def test_a_pickle_holds_the_absolute_path(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    rosa.build_documents(SHORE, "relative.rosa")
    index = rosa.Index("relative.rosa")
    monkeypatch.chdir(tmp_path.parent)
    assert repr(index) == "rosa.Index('relative.rosa')"
    assert b"sells" not in pickle.dumps(index)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(index.count, "ells").result() == 4
        assert pool.submit(index.overlap, "my sea", min_length=3).result().covered == 4


def test_a_pickle_changes_with_the_index(out: Path) -> None:
    rosa.build_documents(SHORE, out)
    before = pickle.dumps(rosa.Index(out))
    assert pickle.dumps(rosa.Index(out)) == before
    rosa.build_documents(["another text"], out, force=True)
    assert pickle.dumps(rosa.Index(out)) != before


def test_threads_share_an_index(shore: rosa.Index) -> None:
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(shore.count, ["ells", "s"] * 500)) == [4, 9] * 500
