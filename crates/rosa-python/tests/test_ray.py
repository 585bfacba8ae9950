"""Builds on a real cluster of two nodes, which `conftest.isolated` keeps on loopback."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import psutil
import pytest

import rosa
from support import EXAMPLES, SECRET_KEY, SHORE, contents, noise, run, write_json_lines

NODE_MEMORY = 1 << 30


@pytest.fixture(scope="module")
def ray() -> Iterator[ModuleType]:
    import ray
    from ray.cluster_utils import Cluster

    import rosa.ray  # noqa: F401

    # Not pytest's folder, whose path is too long for a socket.
    folder = tempfile.mkdtemp(prefix="ray")
    node = {
        "node_ip_address": "127.0.0.1",
        "num_cpus": 1,
        "num_gpus": 0,
        "resources": {"TPU": 0},
        "memory": NODE_MEMORY,
        "object_store_memory": 100 << 20,
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RAY_TMPDIR", folder)
        # A worker that is not told the endpoint fails on this, and never turns to Amazon.
        patch.setenv("AWS_ENDPOINT_URL", "no URL")
        cluster = Cluster()
        try:
            cluster.add_node(include_dashboard=False, **node)
            cluster.add_node(**node)
            patch.setenv("RAY_ADDRESS", cluster.address)
            ray.init()
            assert [node["NodeManagerAddress"] for node in ray.nodes()] == ["127.0.0.1"] * 2
            yield ray
        finally:
            ray.shutdown()
            cluster.shutdown()
            shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Records, and one document that is cut over several tasks."""
    folder = tmp_path_factory.mktemp("corpus")
    folder.chmod(0o755)
    (folder / "long.txt").write_bytes(noise(5 << 20))
    records = ({"id": f"r{n}", "text": noise(n, seed=n).decode()} for n in range(1500))
    write_json_lines(folder / "records.jsonl", records)
    return folder


@pytest.fixture(scope="module")
def expected(corpus: Path, tmp_path_factory: pytest.TempPathFactory) -> object:
    path = tmp_path_factory.mktemp("one-machine")
    rosa.build(corpus, path, profile="fast")
    return answers(rosa.Index(path))


def answers(index: rosa.Index) -> object:
    index.verify()
    text = noise(5 << 20)
    # These tile the long document twice, so some lie across every cut.
    patterns = [text[start : start + 8192] for start in range(0, len(text), 4096)]
    patterns += [noise(length % 14 + 1, seed=length) for length in range(200)]
    return contents(index), index.count_many(patterns), list(index.locate("acgtacg"))


def wait_for(build: Future[rosa.Summary], condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert not build.done(), f"the build ended first: {build.result()}"
        assert time.monotonic() < deadline
        time.sleep(0.005)


def freeze_writers(
    build: Future[rosa.Summary], folder: Path, frozen: list[psutil.Process], count: int
) -> None:
    """Stop workers of this cluster while they write a shard, until `count` are in `frozen`."""

    def is_writing(process: psutil.Process) -> bool:
        return any(file.path.startswith(str(folder.resolve())) for file in process.open_files())

    def enough() -> bool:
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if len(frozen) < count and process not in frozen and is_writing(process):
                    process.suspend()
                    frozen.append(process) if is_writing(process) else process.resume()
        return len(frozen) == count

    wait_for(build, enough)


@pytest.fixture
def frozen() -> Iterator[list[psutil.Process]]:
    processes: list[psutil.Process] = []
    yield processes
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.resume()


@pytest.fixture
def start(ray: ModuleType) -> Iterator[Callable[..., Future[rosa.Summary]]]:
    """Runs `rosa.ray.build` on a thread."""
    pool = ThreadPoolExecutor(1)
    yield lambda *arguments, **options: pool.submit(rosa.ray.build, *arguments, **options)
    pool.shutdown(wait=False)


@pytest.mark.parametrize("kill", [False, True])
def test_two_nodes_give_the_answers_of_one_machine(
    kill: bool,
    ray: ModuleType,
    start: Callable[..., Future[rosa.Summary]],
    frozen: list[psutil.Process],
    corpus: Path,
    expected: object,
    out: Path,
) -> None:
    build = start(corpus, out, profile="fast", task_size="2M")
    freeze_writers(build, out, frozen, count=2)
    assert frozen[0].ppid() != frozen[1].ppid(), "each node runs a task"

    def both_declared() -> bool:
        free = ray.available_resources()
        return "CPU" not in free and free["memory"] < 2 * NODE_MEMORY - (64 << 20)

    wait_for(build, both_declared)
    assert not (out / "manifest.json").exists()
    frozen[0].kill() if kill else frozen[0].resume()
    frozen[1].resume()

    summary = build.result(timeout=120)
    assert (summary.documents, summary.shards > 2) == (1501, True)
    assert summary.total_bytes == sum(file.stat().st_size for file in out.iterdir())
    assert answers(rosa.Index(out)) == expected


def test_a_worker_lost_for_good(
    start: Callable[..., Future[rosa.Summary]],
    frozen: list[psutil.Process],
    corpus: Path,
    out: Path,
) -> None:
    build = start(corpus / "long.txt", out, ray_options={"max_retries": 0})
    freeze_writers(build, out, frozen, count=1)
    frozen[0].kill()
    with pytest.raises(RuntimeError, match=r"task 0 \(.*long\.txt\)"):
        build.result(timeout=120)
    with pytest.raises(FileNotFoundError):
        rosa.Index(out)


def test_a_bad_record_fails_the_build_or_is_skipped(
    ray: ModuleType, tmp_path: Path, out: Path
) -> None:
    good = write_json_lines(tmp_path / "good.jsonl", [{"text": "fine"}])
    bad = write_json_lines(tmp_path / "bad.jsonl", [{"text": "also"}, {"other": 1}])
    rosa.build_documents(["old"], out)
    with pytest.raises(FileExistsError):
        rosa.ray.build([good, bad], out)
    with pytest.raises(ValueError, match=r"bad\.jsonl:2: no field"):
        rosa.ray.build([good, bad], out, force=True, task_size=20)
    assert contents(rosa.Index(out)) == [("0", b"old")]

    with pytest.warns(UserWarning, match=r"skipped .*bad\.jsonl:2"):
        summary = rosa.ray.build([good, bad], out, force=True, task_size=20, skip_bad=True)
    assert (summary.documents, summary.bad_records) == (2, 1)


def test_a_task_that_fits_no_node_is_reported(ray: ModuleType, corpus: Path, out: Path) -> None:
    # In these tests a warning is an error, so the build does not wait.
    with pytest.raises(UserWarning, match="no node has 3 CPUs"):
        rosa.ray.build(corpus, out, threads=3)


def test_workers_get_the_drivers_s3_settings(
    ray: ModuleType,
    s3: dict[str, str],
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
    capfd: pytest.CaptureFixture[str],
) -> None:
    # The cluster was started without these.
    for name, value in s3.items():
        monkeypatch.setenv(name, value)

    records = [{"id": name, "text": text} for name, text in SHORE]
    source = write_json_lines(tmp_path / "shore.jsonl", records)
    assert rosa.ray.build(source, "s3://bucket/cluster", tasks=3).shards > 1
    assert contents(rosa.Index("s3://bucket/cluster")) == [(n, t.encode()) for n, t in SHORE]
    assert SECRET_KEY not in "".join(capfd.readouterr())
    logs = Path(os.environ["RAY_TMPDIR"]).glob("ray/session_latest/logs/**/*.*")
    found = [SECRET_KEY.encode() in log.read_bytes() for log in logs if log.is_file()]
    assert set(found) == {False}


def test_the_ray_data_example(ray: ModuleType, tmp_path: Path, out: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    rosa.build_documents(SHORE, out)
    counts = {"ells": 4, "sea": 1, "absent": 0, "": None, None: None}
    pq.write_table(pa.table({"pattern": list(counts)}), tmp_path / "patterns.parquet")
    example = EXAMPLES / "count_with_ray_data.py"
    run(example, out, tmp_path / "patterns.parquet", tmp_path / "counted", cwd=tmp_path)
    rows = pq.read_table(tmp_path / "counted").to_pylist()
    assert {row["pattern"]: row["count"] for row in rows} == counts
