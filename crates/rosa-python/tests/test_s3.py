import pickle
from pathlib import Path

import pytest

import rosa
from support import SECRET_KEY, SHORE


def test_build_query_and_pickle(s3: dict[str, str], tmp_path: Path) -> None:
    rosa.build_documents(SHORE, "s3://bucket/shore", storage_options=s3)
    opened = rosa.Index("s3://bucket/shore", storage_options=s3, cache=tmp_path)
    assert any(tmp_path.iterdir())
    index = pickle.loads(pickle.dumps(opened))
    assert index.count("ells") == 4
    assert list(index.locate("bells")) == [(1, "shop", 9)]
    index.verify()
    assert SECRET_KEY not in repr(index)


def test_tiny_profile(s3: dict[str, str]) -> None:
    rosa.build_documents(SHORE, "s3://bucket/tiny", storage_options=s3, profile="tiny")
    index = rosa.Index("s3://bucket/tiny", storage_options=s3)
    assert (index.info()["profile"], index.count("ells")) == ("tiny", 4)
    assert list(index.locate("bells")) == [(1, "shop", 9)]
    index.verify(deep=True)


def test_settings_come_from_the_environment_unless_given(
    s3: dict[str, str], monkeypatch: pytest.MonkeyPatch
) -> None:
    for name, value in s3.items():
        monkeypatch.setenv(name, value)
    rosa.build_documents(SHORE, "s3://bucket/settings")
    with pytest.raises(FileNotFoundError, match="s3://bucket/absent"):
        rosa.Index("s3://bucket/absent")

    # In the environment, this variable would come first.
    monkeypatch.setenv("AWS_ENDPOINT_URL_S3", "no URL")
    given = {"aws_endpoint_url": s3["AWS_ENDPOINT_URL"]}
    assert len(rosa.Index("s3://bucket/settings", storage_options=given)) == 3


def test_a_misspelt_key_is_refused_with_the_list_of_keys(s3: dict[str, str]) -> None:
    misspelt = {**s3, "aws_endpoint_uri": s3["AWS_ENDPOINT_URL"]}
    with pytest.raises(ValueError, match=r"'AWS_ENDPOINT_URI'.*AWS_ENDPOINT_URL,.*ROSA_MAX_RATE"):
        rosa.Index("s3://bucket/shore", storage_options=misspelt)


def test_limits_are_storage_options(s3: dict[str, str]) -> None:
    limited = {**s3, "ROSA_MAX_RATE": "500", "ROSA_MAX_IN_FLIGHT": "2", "ROSA_RETRY_TIME": "9"}
    rosa.build_documents(SHORE, "s3://bucket/limited", storage_options=limited)
    assert rosa.Index("s3://bucket/limited", storage_options=limited).count("ells") == 4
    with pytest.raises(ValueError, match="ROSA_MAX_RATE must be a whole number"):
        rosa.Index("s3://bucket/limited", storage_options={**s3, "ROSA_MAX_RATE": "fast"})


def test_a_reader_follows_a_removal_which_erases_at_once(s3: dict[str, str]) -> None:
    url = "s3://bucket/changing"
    rosa.build_documents([("old", "bells " * 99), ("kept", "bells")], url, storage_options=s3)
    counter, searcher, grepper, streamer = (rosa.Index(url, storage_options=s3) for _ in range(4))
    stream = streamer.search("bells")
    next(stream)
    assert rosa.remove("old", url, storage_options=s3).shards_retired == 0

    assert (counter.count("bells"), len(counter), counter.name(0)) == (1, 1, "kept")
    assert [hit.name for hit in searcher.search("BELLS", ignore_case=True)] == ["kept"]
    assert [line.name for line in grepper.grep("b.lls")] == ["kept"]
    with pytest.raises(OSError, match="the index changed"):
        list(stream)
