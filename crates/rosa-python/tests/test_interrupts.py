"""Ctrl-C. Each is sent by a Python thread, which could not run if the call kept the GIL."""

import itertools
import os
import signal
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

import psutil
import pytest

import rosa
from support import contents, noise


def interrupt(call: Callable[[], object], when: Callable[[], object]) -> None:
    """Run `call`, which must end with the SIGINT that is sent as soon as `when` is true."""
    ended = threading.Event()

    def send() -> None:
        while not ended.wait(0.002):
            if when():
                return os.kill(os.getpid(), signal.SIGINT)

    # A shell starts a background job with SIGINT ignored.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    sender = threading.Thread(target=send)
    sender.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        ended.set()
        sender.join()
        signal.signal(signal.SIGINT, earlier)


def soon() -> Callable[[], bool]:
    moment = time.monotonic() + 0.2
    return lambda: time.monotonic() > moment


@pytest.fixture(scope="module")
def index(tmp_path_factory: pytest.TempPathFactory) -> rosa.Index:
    path = tmp_path_factory.mktemp("noise")
    rosa.build_documents([noise(3 << 20, alphabet=b"ab")], path, profile="small")
    return rosa.Index(path)


@pytest.mark.parametrize("from_file", [True, False])
def test_a_build(from_file: bool, tmp_path: Path, out: Path) -> None:
    text, file = noise(40 << 20), tmp_path / "large.txt"
    file.write_bytes(text)
    rosa.build_documents(["old"], out)

    def build() -> None:
        if from_file:
            rosa.build(file, out, force=True, profile="fast")
        else:
            rosa.build_documents([text], out, force=True, profile="fast")

    # The text is written just before it is sorted.
    interrupt(build, when=lambda: any(file.stat().st_size > 39 << 20 for file in out.iterdir()))
    assert contents(rosa.Index(out)) == [("0", b"old")]
    assert rosa.build_documents(["new"], out, force=True).documents == 1


def test_an_endless_iterable(out: Path) -> None:
    interrupt(lambda: rosa.build_documents(itertools.repeat("text"), out), when=soon())
    with pytest.raises(FileNotFoundError):
        rosa.Index(out)


def test_an_endless_batch(index: rosa.Index) -> None:
    interrupt(lambda: index.count_many(itertools.repeat("ab" * 12)), when=soon())


def test_an_iteration_that_runs_in_c(index: rosa.Index) -> None:
    passages = index.search(b"a", context=1 << 20)
    interrupt(lambda: deque(passages, maxlen=0), when=soon())


def test_a_long_query_ends_and_the_index_still_answers(index: rosa.Index) -> None:
    before, threads = index.count("ab" * 8), psutil.Process().num_threads()
    text = noise(64 << 20, seed=1, alphabet=b"ab")
    interrupt(lambda: index.overlap(text, min_length=25), when=soon())
    assert index.count("ab" * 8) == before > 0
    deadline = time.monotonic() + 60
    while psutil.Process().num_threads() > threads:
        assert time.monotonic() < deadline, "the query goes on in the background"
        time.sleep(0.01)


def test_a_server_that_never_answers() -> None:
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/index"
        connections = []
        interrupt(lambda: rosa.Index(url), when=lambda: not connections.append(server.accept()[0]))
        connections[0].close()


def test_a_search_on_several_threads(index: rosa.Index) -> None:
    patterns = (noise(40, seed, b"ab") for seed in itertools.count())
    interrupt(lambda: index.count_many(patterns, mismatches=3, threads=2), soon())
    assert next(index.grep("abba")).number == 1
