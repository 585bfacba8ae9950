"""Write the tests' tables with pyarrow and Polars. Run it in this folder."""

import datetime
import decimal

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

TEXTS = ["café", None, "a text of more than twelve bytes", ""]
TURNS = [
    [{"role": "user", "content": "hi"}, {"role": "assistant", "content": "yo"}],
    None,
    [{"role": "tool", "content": None}, None, {"role": "user", "content": "ok"}],
    [],
]


def decimals(digits: int) -> pa.Array:
    values = [decimal.Decimal(text) for text in ("26.01", "-0.05", "0.00", "100.00")]
    return pa.array(values, pa.decimal128(digits, 2))


def table() -> pa.Table:
    """Each type that is read, behind some that must be passed over."""
    day = datetime.datetime(2024, 2, 29, 12, 30)
    return pa.table(
        {
            "score": [0.5, None, 1.5, 2.0],
            "nothing": pa.nulls(4),
            "flags": [[True], [], None, [False, True]],
            "view": pa.array(TEXTS, pa.string_view()),
            "coded": pa.array(TEXTS).dictionary_encode(),
            "messages": TURNS,
            "text": TEXTS,
            "large": pa.array(TEXTS, pa.large_string()),
            "choices": [["x", "y"], [], None, ["z"]],
            "pair": pa.array(
                [["a", "b"], ["c", None], ["e", "f"], ["g", "h"]], pa.list_(pa.string(), 2)
            ),
            "meta": [{"url": f"u{row}"} for row in range(4)],
            "id": pa.array([-1, 0, 1, None], pa.int16()),
            "unsigned": pa.array([2**64 - 1, 0, 1, 2], pa.uint64()),
            "price": decimals(5),
            "wide_price": decimals(30),
            "day": [day.date()] * 4,
            "time": pa.array([day] * 4, pa.timestamp("us")),
        }
    )


def write_rare() -> None:
    """Tables of one row, with types and versions that few writers use."""
    text, first = pa.array(["café"]), pa.array([0], pa.int8())
    unions = {
        "sparse": pa.UnionArray.from_sparse(first, [text]),
        "dense": pa.UnionArray.from_dense(first, pa.array([0], pa.int32()), [text]),
    }
    encoded = {
        "runs": pc.run_end_encode(text),
        "views": pa.array([["a"]], pa.list_view(pa.string())),
    }
    extensions = {
        "id": pa.array([bytes(range(16))], pa.uuid()),
        "json": pa.array([r'{"key": ["caf\u00e9", 1, "a \"b\""]}'], pa.json_()),
        "time": [datetime.datetime(2024, 2, 29, 12, 30)],
    }
    legacy = pa.ipc.IpcWriteOptions(
        use_legacy_format=True, metadata_version=pa.ipc.MetadataVersion.V4
    )
    for name, columns, options in [
        ("rare.arrow", unions | encoded | extensions, None),
        ("legacy.arrow", unions, legacy),
    ]:
        rows = pa.table(columns | {"text": text})
        with pa.ipc.new_stream(name, rows.schema, options=options) as writer:
            writer.write_table(rows)
    rows = pa.table(extensions | {"text": text})
    pq.write_table(rows, "rare.parquet", store_schema=False, use_deprecated_int96_timestamps=True)
    wide = pl.Series([1], dtype=pl.Int128)
    pl.DataFrame({"wide": wide, "text": ["café"]}).write_ipc("polars.arrow")


def write_nested() -> None:
    """Maps, lists in lists, and the types that only kept fields have."""
    noon = datetime.time(12, 0, 1, 500_000)
    rows = pa.table(
        {
            "text": ["a", "b"],
            "map": pa.array(
                [[("en", [1]), ("de", [])], None], pa.map_(pa.string(), pa.list_(pa.int8()))
            ),
            "numbered": pa.array([[(1, "x"), (2, None)], []], pa.map_(pa.int32(), pa.string())),
            "grid": [[[1, 2], [], None, [3]], [[None]]],
            "single": pa.array([0.1, float("nan")], pa.float32()),
            "half": pa.array([1.5, None], pa.float32()).cast(pa.float16()),
            "bytes": [b"ok", b"\xff\x00"],
            "clock": [noon, None],
        }
    )
    pq.write_table(rows, "nested.parquet", store_schema=False)
    with pa.ipc.new_stream("nested.arrow", rows.schema) as writer:
        writer.write_table(rows)


def write_ids() -> None:
    rows = pa.table({"input_ids": pa.array([[5, 70_000], []], pa.list_(pa.int32())), "n": [1, 2]})
    pq.write_table(rows, "ids.parquet", store_schema=False)
    with pa.ipc.new_stream("ids.arrow", rows.schema) as writer:
        writer.write_table(rows)


def main() -> None:
    write_ids()
    write_nested()
    write_rare()
    rows = table()
    pq.write_table(rows, "types.parquet", store_decimal_as_integer=True, store_schema=False)
    for name, new, compression in [
        ("types.arrow", pa.ipc.new_stream, None),
        ("types.feather", pa.ipc.new_file, "lz4"),
        ("types-zstd.feather", pa.ipc.new_file, "zstd"),
    ]:
        options = pa.ipc.IpcWriteOptions(compression=compression)
        with new(name, rows.schema, options=options) as writer:
            writer.write_table(rows, max_chunksize=3)


if __name__ == "__main__":
    main()
