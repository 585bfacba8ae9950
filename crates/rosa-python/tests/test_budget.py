from pathlib import Path

import pytest

import rosa


def test_a_long_shard_is_built_and_checked_within_the_budget(out: Path, tmp_path: Path) -> None:
    text = b"x" * (10 << 20) + b"needle"
    assert rosa.build_documents([text], out, memory="96M", scratch=tmp_path).shards == 1
    index = rosa.Index(out)
    assert index.count("xneedle") == 1
    index.verify(deep=True, memory="96M", scratch=tmp_path, threads=2)
    with pytest.raises(ValueError, match="too small"):
        index.verify(deep=True, memory="64M")
    with pytest.raises(ValueError, match="only with deep"):
        index.verify(scratch=tmp_path)


def test_a_missing_scratch_folder_is_named(out: Path, tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError, match="absent"):
        rosa.build_documents(["text"], out, scratch=tmp_path / "absent")
