"""Preloading, reloading and converting."""

import pickle
from pathlib import Path

import pytest

import rosa
from support import noise


def test_each_mode_answers_alike_and_survives_a_pickle(out: Path) -> None:
    text = noise(50_000, alphabet=b"abcd")
    rosa.build_documents([text], out, block_size=64)
    expected = rosa.Index(out).count(text[100:106])
    for preload, loaded in [("always", 1), ("never", 0), ("auto", 0)]:
        index = pickle.loads(pickle.dumps(rosa.Index(out, preload=preload, read_cache="1M")))
        assert index.count(text[100:106]) == expected > 0
        assert index.info()["loaded_directories"] == loaded
        assert 0 < index.info()["cache_bytes"] <= 1 << 20
    assert index.count_many([text[100:106]] * 1000) == [expected] * 1000
    assert index.info()["loaded_directories"] == 1
    with pytest.raises(ValueError, match="auto, always, never"):
        rosa.Index(out, preload="sometimes")


def test_a_mapped_index_needs_no_cache_and_must_be_local(out: Path) -> None:
    rosa.build_documents(["she sells sea shells"], out)
    index = pickle.loads(pickle.dumps(rosa.Index(out, preload="never", map=True)))
    assert (index.count("ells"), index.info()["cache_bytes"]) == (2, 0)
    with pytest.raises(ValueError, match="cannot have a read cache"):
        rosa.Index(out, map=True, read_cache="1M")
    with pytest.raises(ValueError, match="cannot be mapped"):
        rosa.Index("http://127.0.0.1:9/index", map=True)


def test_tiny_takes_a_sample_gap(out: Path) -> None:
    with pytest.raises(ValueError, match="only tiny has a sample gap"):
        rosa.build_documents(["sea shells"], out, sample_gap=8)
    rosa.build_documents(["sea shells"], out, profile="tiny", sample_gap=8)
    assert rosa.Index(out).info()["sample_gap"] == 8


def test_reload_follows_a_change(out: Path) -> None:
    rosa.build_documents([("a", "one"), ("b", "two")], out)
    index = rosa.Index(out)
    assert not index.reload()
    rosa.remove("a", out)
    assert "one" in index
    assert index.reload()
    assert ("one" in index, len(index)) == (False, 1)


def test_merge_converts_to_a_profile(out: Path) -> None:
    rosa.build_documents(["she sells sea shells"], out)
    rosa.merge(out, profile="small")
    rosa.merge(out)
    assert (rosa.Index(out).info()["profile"], rosa.Index(out).count("ells")) == ("small", 2)
