"""The keyword options, in the groups that functions share, and their form for the extension."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, Union

from rosa._native import parse_size, storage_variables
from rosa._progress import ProgressOption

Path = Union[str, "os.PathLike[str]"]


class StorageOptions(TypedDict, total=False):
    storage_options: Mapping[str, str] | None


class ChangeOptions(StorageOptions, total=False):
    memory: int | str | None
    shard_size: int | str | None
    scratch: Path | None
    threads: int | None
    grace: float | None
    progress: ProgressOption


class RemoveOptions(ChangeOptions, total=False):
    defer: bool


class ShapeOptions(ChangeOptions, total=False):
    profile: Literal["fast", "balanced", "small", "tiny"]
    block_size: int
    sample_gap: int
    directory: Literal["bwt", "blind"]
    bitvectors: Literal["sparse", "plain", "rrr"]
    wavelet_bitvectors: Literal["plain", "rrr"]
    fold_case: bool | None
    normalize: bool
    drop_original: bool
    tokens: bool
    tokenizer: Path | None
    mode: int | None


class NewIndexOptions(ShapeOptions, total=False):
    force: bool


class BuilderOptions(ShapeOptions, total=False):
    defer: bool


class InputOptions(TypedDict, total=False):
    format: Literal[
        "auto",
        "raw",
        "plain",
        "lines",
        "jsonl",
        "json",
        "csv",
        "tsv",
        "parquet",
        "arrow",
        "warc",
        "fasta",
        "fastq",
        "u16",
        "u32",
        "megatron",
    ]
    field: str | Iterable[str] | None
    name_field: str | None
    encoding: str | None
    quotes: Literal["double", "backslash", "none"] | None
    glob: str | Iterable[str]
    exclude: str | Iterable[str]
    gitignore: bool
    no_ignore: bool
    follow_links: bool
    unpack: bool
    skip_bad: bool
    skip_damaged: bool
    eos: int | None


class RecordOptions(InputOptions, total=False):
    keep: str | Iterable[str]
    keep_all: bool


class SyncOptions(RemoveOptions, RecordOptions, total=False):
    force: bool


class AddOptions(RemoveOptions, RecordOptions, total=False):
    replace: bool
    append: bool
    replace_by_name: bool
    tokens: bool
    tokenizer: Path | None
    fold_case: bool | None


class OverlapOptions(TypedDict, total=False):
    min_length: int
    min_words: int | None
    sources: int | None
    max_count: int | None
    one_strand: bool
    glob: str | Iterable[str]
    where: str | Iterable[str] | None


class PairOptions(InputOptions, total=False):
    tokens: bool
    min_length: int
    min_words: int | None
    max_count: int | None
    one_strand: bool
    where: str | Iterable[str] | None
    threads: int | None
    progress: ProgressOption


class ReportOptions(PairOptions, total=False):
    sources: int | None


class BuildOptions(NewIndexOptions, RecordOptions, total=False):
    pass


class ClusterOptions(BuildOptions, total=False):
    task_size: int | str | None
    tasks: int | None


_ENDPOINTS = {"AWS_ENDPOINT", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"}
# Variables that say one thing between them. Giving one hides the process's own values for all.
_RIVALS = (
    _ENDPOINTS,
    {"AWS_DEFAULT_REGION", "AWS_REGION"},
    {
        "AWS_ACCESS_KEY_ID",
        "AWS_DEFAULT_PROFILE",
        "AWS_PROFILE",
        "AWS_ROLE_ARN",
        "AWS_SECRET_ACCESS_KEY",
        "AWS_SECURITY_TOKEN",
        "AWS_SESSION_TOKEN",
        "AWS_SKIP_SIGNATURE",
        "AWS_WEB_IDENTITY_TOKEN_FILE",
    },
)


def native(options: Mapping[str, Any], accepted: type, function: str) -> dict[str, Any]:
    """Check the names of `options` against a group's, and put their values in one form each."""
    for name in options:
        if name not in accepted.__annotations__:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
    result = {name: value for name, value in options.items() if value is not None}
    for name in result.keys() & {"memory", "shard_size", "task_size"}:
        result[name] = size(name, result[name])
    for name in result.keys() & {"type", "field", "keep", "glob", "where", "exclude"}:
        if not isinstance(result[name], Iterable):
            raise TypeError(f"{name}: expected str, not {type(result[name]).__name__}")
        result[name] = listed(result[name])
    if "path" in result:
        result["path"] = [os.fsencode(path) for path in listed(result["path"])]
    for name in result.keys() & {"scratch", "tokenizer"}:
        # The tasks of a cluster build may run in another working directory.
        result[name] = os.path.join(os.getcwd(), os.fsdecode(result[name]))
    if "storage_options" in result:
        result["environment"] = environment(result.pop("storage_options"))
    return result


def size(name: str, value: int | str) -> int:
    """The bytes in a size such as "512M" or "1.5GiB"."""
    return parse_size(name, value) if isinstance(value, str) else value


def listed(one_or_many: Any) -> list[Any]:
    """A list of the items, where a lone string or path is one item."""
    is_one = isinstance(one_or_many, (str, bytes, bytearray, os.PathLike))
    return [one_or_many] if is_one else list(one_or_many)


def paths(inputs: Path | Iterable[Path]) -> list[str]:
    found = [os.fsdecode(path) for path in listed(inputs)]
    if not found:
        raise ValueError("there are no inputs")
    return found


def environment(given: Mapping[str, str]) -> dict[str, str]:
    """The variables that reach S3: those of this process, with `given` laid over them."""
    given = {name.upper(): value for name, value in given.items()}
    known = storage_variables()
    for name in given:
        # A misspelt endpoint must not quietly become Amazon's.
        if name not in known:
            raise ValueError(
                f"storage_options: unknown key {name!r}; the keys are {', '.join(known)}"
            )
    if not _ENDPOINTS.isdisjoint(given):
        given.setdefault("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS", "false")
    hidden = set().union(*(rivals for rivals in _RIVALS if not rivals.isdisjoint(given)))
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name.startswith(("AWS_", "ROSA_")) or name in ("BOTO_CONFIG", "HOME", "USERPROFILE")
        if name not in hidden
    }
    return inherited | given
