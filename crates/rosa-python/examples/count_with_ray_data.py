"""Counts a column of patterns with Ray Data, and writes the table again with a column `count`.

    python count_with_ray_data.py corpus.rosa patterns.parquet counted/

Needs `ray[data]`. Every node must be able to open the index, so put it on S3 or in a shared folder.
"""

import argparse

import pyarrow as pa
import ray

import rosa


class Counter:
    """An actor. The index travels as its path, and is opened once for all the actor's batches."""

    def __init__(self, index: rosa.Index, column: str) -> None:
        self.index = index
        self.column = column

    def __call__(self, batch: pa.Table) -> pa.Table:
        patterns = batch[self.column].to_pylist()
        # A null or empty pattern gets a null.
        counts = iter(self.index.count_many(pattern for pattern in patterns if pattern))
        column = [next(counts) if pattern else None for pattern in patterns]
        return batch.append_column("count", pa.array(column, pa.int64()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("index")
    parser.add_argument("patterns", help="a Parquet file, or a folder of them")
    parser.add_argument("output", help="a folder for Parquet files")
    parser.add_argument("--column", default="pattern")
    parser.add_argument("--actors", type=int, default=1)
    arguments = parser.parse_args()

    index = rosa.Index(arguments.index)
    counted = ray.data.read_parquet(arguments.patterns).map_batches(
        Counter,
        fn_constructor_args=(index, arguments.column),
        batch_format="pyarrow",
        compute=ray.data.ActorPoolStrategy(size=arguments.actors),
        memory=index.info()["memory_bytes"],
    )
    counted.write_parquet(arguments.output)


if __name__ == "__main__":
    main()
