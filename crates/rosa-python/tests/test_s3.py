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
