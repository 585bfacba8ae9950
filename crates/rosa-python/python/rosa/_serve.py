"""The search page and the HTTP API."""

from __future__ import annotations

import threading
from collections.abc import Iterable

from rosa._index import Index
from rosa._native import Serving
from rosa._options import Path, listed


class Server:
    """A server that answers on threads of its own, until it is closed or no longer referred to."""

    def __init__(self, serving: Serving) -> None:
        self._serving = serving
        self._closed = threading.Event()

    def __enter__(self) -> Server:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<rosa.Server at {self.url}>"

    @property
    def url(self) -> str:
        """The URL of the page, with no final slash. A token that was made is at its end."""
        return self._serving.url

    @property
    def address(self) -> str:
        """The HOST:PORT that it listens on."""
        return self._serving.address

    @property
    def token(self) -> str | None:
        """The token that queries need, whether it was given or made."""
        return self._serving.token

    def wait(self) -> None:
        """Block until Ctrl-C, or until another thread calls `close`."""
        # On Windows, a wait with no timeout does not see Ctrl-C.
        while not self._closed.wait(0.5):
            pass

    def close(self) -> None:
        """Finish the requests in hand, and stop."""
        self._serving.close()
        self._closed.set()


def serve(
    index: Index | Path,
    *,
    listen: str = "127.0.0.1:7672",
    token: str | None = None,
    public: bool = False,
    allow_host: str | Iterable[str] = (),
    allow_origin: str | Iterable[str] = (),
    trust_proxy: str | Iterable[str] = (),
    time_limit: float = 30,
    reload_interval: float = 1,
) -> Server:
    """Start the page and the API of `rosa serve`, and return at once.

    `listen` is HOST:PORT, where port 0 is any that is free. An address other than loopback, or
    `allow_host`, needs `token`, or `public` to let anyone read the index. The default `token` is
    ROSA_TOKEN. With neither, one is made unless every user of this machine can read the index.
    Times are in seconds.
    """
    opened = index if isinstance(index, Index) else Index(index, preload="auto")
    options = {
        "listen": listen,
        "token": token,
        "public": public,
        "allow_host": listed(allow_host),
        "allow_origin": listed(allow_origin),
        "trust_proxy": listed(trust_proxy),
        "time_limit": time_limit,
        "reload_interval": reload_interval,
    }
    return Server(Serving(opened._reader, options))
