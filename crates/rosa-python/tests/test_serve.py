import json
import urllib.error
import urllib.request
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


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"listen": "0.0.0.0:0"}, "public"),
        ({"listen": "7672"}, "HOST:PORT"),
        ({"time_limit": 0}, "time_limit"),
        ({"allow_origin": "example.org"}, "not an origin"),
    ],
)
def test_bad_options_are_refused(shore: rosa.Index, options: dict[str, Any], reason: str) -> None:
    with pytest.raises(ValueError, match=reason):
        rosa.serve(shore, **{"listen": "127.0.0.1:0", **options})
