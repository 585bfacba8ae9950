from pathlib import Path

import pytest

import rosa


def test_a_url_in_place_of_a_file_shows_no_secret(shore: rosa.Index, tmp_path: Path) -> None:
    url = "http://me:hush@127.0.0.1:1/x?signature=hush"
    for call in [
        lambda: rosa.build(url, tmp_path / "new"),
        lambda: rosa.build(Path(url).absolute(), tmp_path / "new"),
        lambda: shore.overlap_report(Path(url)),
        lambda: rosa.Index(Path(url)),
    ]:
        with pytest.raises((OSError, ValueError), match="http:") as raised:
            call()
        assert "hush" not in f"{raised.value} {raised.value!r}"
