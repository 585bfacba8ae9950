import json
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any

import pytest

import rosa

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(url: str, **headers: str) -> Any:
    with DIRECT.open(urllib.request.Request(url, headers=headers)) as answer:
        return json.load(answer)


def test_a_server_answers_until_it_is_closed(shore: rosa.Index) -> None:
    with rosa.serve(shore, listen="127.0.0.1:0", token="sesame") as server:
        url = f"{server.url}/api/count?pattern=ells"
        assert get(url, Authorization="Bearer sesame")["count"] == shore.count("ells")
        with pytest.raises(urllib.error.HTTPError, match="401"):
            get(url)
        with pytest.raises(OSError, match="cannot listen"):
            rosa.serve(shore, listen=server.url.removeprefix("http://"))
    server.wait()
    with pytest.raises(urllib.error.URLError, match="refused"):
        get(url)


def test_the_token_comes_from_the_environment(
    shore: rosa.Index, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("ROSA_TOKEN", "sesame")
    with rosa.serve(shore, listen="127.0.0.1:0") as server:
        assert server.token == "sesame"
        with pytest.raises(urllib.error.HTTPError, match="401"):
            get(f"{server.url}/api/info")
    monkeypatch.setenv("ROSA_TOKEN", "")
    with pytest.raises(ValueError, match="ROSA_TOKEN is empty"):
        rosa.serve(shore, listen="127.0.0.1:0")


def test_a_private_index_gets_a_token(tmp_path: Path) -> None:
    rosa.build_documents([("a", "sea")], tmp_path / "index")
    (tmp_path / "index").chmod(0o700)
    with rosa.serve(tmp_path / "index", listen="127.0.0.1:0") as server:
        assert server.url == f"http://{server.address}/#token={server.token}"
        url = f"http://{server.address}/api/count?pattern=sea"
        assert get(url, Authorization=f"Bearer {server.token}")["count"] == 1


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"listen": "0.0.0.0:0"}, "public"),
        ({"allow_host": "example.org"}, "public"),
        ({"token": ""}, "empty"),
        ({"trust_proxy": "nginx"}, "IP address"),
        ({"listen": "7672"}, "HOST:PORT"),
        ({"time_limit": 0}, "time_limit"),
        ({"allow_origin": "example.org"}, "not an origin"),
    ],
)
def test_bad_options_are_refused(shore: rosa.Index, options: dict[str, Any], reason: str) -> None:
    with pytest.raises(ValueError, match=reason):
        rosa.serve(shore, **{"listen": "127.0.0.1:0", **options})
