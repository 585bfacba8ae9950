import logging
import os
import urllib.request
from collections.abc import Iterator
from pathlib import Path

import pytest

import rosa
from support import SECRET_KEY, SHORE


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """Hide the user's own settings and keys, and keep Ray from reaching for any other machine."""
    home = tmp_path_factory.mktemp("home")
    # Even with reporting off, Ray's head asks the clouds' metadata services where it runs, unless
    # this file tells it, and then sends word that reporting is off, unless it has no URL for that.
    (home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("AWS_", "BOTO_", "RAY_", "ROSA_")) and name != "ROSA_WHEEL":
                patch.delenv(name)
        patch.setenv("HOME", str(home))
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("RAY_USAGE_STATS_ENABLED", "0")
        patch.setenv("RAY_USAGE_STATS_REPORT_URL", "nowhere")
        # On any system, this makes Ray take the loopback address and not look for its own. It is
        # read on import, so no test module imports Ray before this has run.
        patch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
        yield


@pytest.fixture(scope="session")
def shore(tmp_path_factory: pytest.TempPathFactory) -> rosa.Index:
    path = tmp_path_factory.mktemp("shore")
    rosa.build_documents(SHORE, path)
    return rosa.Index(path)


@pytest.fixture
def out(tmp_path: Path) -> Path:
    return tmp_path / "out.rosa"


@pytest.fixture(scope="session")
def s3() -> Iterator[dict[str, str]]:
    """The settings for an S3 server on loopback, which has a bucket named `bucket`."""
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    direct.open(urllib.request.Request(f"{endpoint}/bucket", method="PUT")).close()
    yield {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "made-up-id",
        "AWS_SECRET_ACCESS_KEY": SECRET_KEY,
    }
    server.stop()
