"""Write the tests' tables with pyarrow. Run it in this folder."""

import datetime
import decimal

import pyarrow as pa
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


def main() -> None:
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
