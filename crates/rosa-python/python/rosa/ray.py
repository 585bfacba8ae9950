"""Builds on a Ray cluster. Needs the `ray` extra."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from rosa._build import warn
from rosa._native import Job, is_url
from rosa._options import ClusterOptions, Path, environment, native, paths
from rosa._progress import Progress
from rosa._results import Summary

try:
    import ray
except ModuleNotFoundError as _missing:
    raise ModuleNotFoundError(
        "rosa.ray needs Ray; install the extra, as in: pip install 'rosa-index[ray]'", name="ray"
    ) from _missing

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["build"]

# A task's totals and its warnings.
_Outcome = tuple[dict[str, Any], list[str]]

# A shard's two suffix sorts run side by side, and take most of its time.
_TASK_CPUS = 2
# For an autoscaling cluster that has no worker yet.
_FALLBACK_MEMORY = 4 << 30
# The variables that mean the same on any machine, unlike paths of files and a machine's own role.
_PORTABLE_SETTINGS = (
    "AWS_ACCESS_KEY_ID",
    "AWS_CONDITIONAL_PUT",
    "AWS_DEFAULT_PROFILE",
    "AWS_DEFAULT_REGION",
    "AWS_ENDPOINT",
    "AWS_ENDPOINT_URL",
    "AWS_ENDPOINT_URL_S3",
    "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS",
    "AWS_PROFILE",
    "AWS_REGION",
    "AWS_REQUEST_PAYER",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SECURITY_TOKEN",
    "AWS_SERVER_SIDE_ENCRYPTION",
    "AWS_SESSION_TOKEN",
    "AWS_SKIP_SIGNATURE",
    "AWS_SSE_KMS_KEY_ID",
    "AWS_USE_DUALSTACK_ENDPOINT",
    "AWS_USE_FIPS_ENDPOINT",
    "AWS_VIRTUAL_HOSTED_STYLE_REQUEST",
    "ROSA_INSTANCE_METADATA",
    "ROSA_MAX_IN_FLIGHT",
    "ROSA_MAX_RATE",
    "ROSA_REQUEST_TIMEOUT",
    "ROSA_RETRY_TIME",
)


def build(
    inputs: Path | Iterable[Path],
    destination: Path,
    *,
    ray_options: Mapping[str, Any] | None = None,
    **options: Unpack[ClusterOptions],
) -> Summary:
    """As `rosa.build`, with the work divided into Ray tasks.

    Every node must see the inputs, and a `destination` that is a folder, at the same paths as this
    process. Nothing is published unless every task succeeds.

    `threads` and `memory` are for one task, which declares them to Ray. By default they are 2 and
    those CPUs' share of the poorest node. `task_size` is the input for one task, by default what
    makes one shard; `tasks` asks for about that many instead. `ray_options` are further options for
    each task, such as `max_retries`.
    """
    settings = native(options, ClusterOptions, "build")
    inputs, destination = paths(inputs), os.fsdecode(destination)
    ray_options = dict(ray_options or {})
    if "num_cpus" in ray_options or "memory" in ray_options:
        raise ValueError("ray_options: give num_cpus and memory as the options threads and memory")

    if not ray.is_initialized():
        ray.init()
    nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]
    nodes = [(node["CPU"], node.get("memory", 0)) for node in nodes if node.get("CPU", 0) >= 1]
    cpus = settings.setdefault("threads", _default_cpus(nodes))
    if "memory" not in settings:
        settings["memory"] = _default_memory(nodes, cpus)

    progress = Progress(settings.pop("progress", None))
    job = Job(settings, warn)
    plan, tasks, left_out = job.plan(inputs, destination)
    memory = max((memory for _, memory in tasks), default=0)
    if not any(node_cpus >= cpus and node_memory >= memory for node_cpus, node_memory in nodes):
        warn(f"no node has {cpus} CPUs and {memory} bytes for a task; waiting for one to join")

    s3_settings = _s3_settings(options.get("storage_options")) if is_url(destination) else {}
    ray_options = {"name": "rosa.build", "max_retries": 3, **ray_options, "num_cpus": cpus}
    skipped, warned = {"bad_records": 0, "damaged_files": 0}, set()
    with progress, closing(_run(plan, tasks, s3_settings, ray_options)) as results:
        for done, (totals, messages) in enumerate(results, start=1):
            progress(done / len(tasks), f"{done} of {len(tasks)} tasks done")
            skipped = {name: count + totals[name] for name, count in skipped.items()}
            for message in messages:
                if message not in warned:
                    warned.add(message)
                    warn(message)
    totals = job.commit(plan)
    totals.update(skipped, left_out=left_out)
    return Summary(**totals)


def _default_cpus(nodes: list[tuple[float, float]]) -> int:
    return int(min([_TASK_CPUS, *(cpus for cpus, _ in nodes)]))


def _default_memory(nodes: list[tuple[float, float]], task_cpus: int) -> int:
    shares = [memory * min(task_cpus / cpus, 1) for cpus, memory in nodes if memory]
    return int(min(shares, default=_FALLBACK_MEMORY))


def _s3_settings(given: Mapping[str, str] | None) -> dict[str, str]:
    """What workers are told. It goes as an argument, since Ray shows and logs a `runtime_env`."""
    given = given or {}
    wanted = {*_PORTABLE_SETTINGS, *(name.upper() for name in given)}
    return {name: value for name, value in environment(given).items() if name in wanted}


def _run(
    plan: str, tasks: list[tuple[str, int]], s3_settings: dict[str, str], options: dict[str, Any]
) -> Generator[_Outcome, None, None]:
    """Yield each task's result as it ends. Whatever ends this early cancels the rest."""
    remote, shared_plan = ray.remote(_build_part), ray.put(plan)
    running = {}
    try:
        for number, (inputs, memory) in enumerate(tasks):
            task = remote.options(**options, memory=memory)
            running[task.remote(shared_plan, number, s3_settings)] = f"task {number} ({inputs})"
        while running:
            (ended,), _ = ray.wait(list(running))
            yield _result(ended, running.pop(ended))
    finally:
        for unfinished in running:
            ray.cancel(unfinished)


def _result(task: Any, description: str) -> Any:
    try:
        return ray.get(task)
    except ray.exceptions.RayError as error:
        # The same types as on one machine, where the task itself raised.
        cause = getattr(error, "cause", None) or error
        if isinstance(cause, OSError):
            raise type(cause)(f"{description}: {cause}") from error
        kind = ValueError if isinstance(cause, ValueError) else RuntimeError
        raise kind(f"{description}: {cause}") from error


def _build_part(plan: str, number: int, s3_settings: dict[str, str]) -> _Outcome:
    messages: list[str] = []
    totals = Job({"environment": environment(s3_settings)}, messages.append).build_part(
        plan, number
    )
    return totals, messages
