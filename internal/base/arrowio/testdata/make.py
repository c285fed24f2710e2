"""Write the Parquet files of TestEncodingsOfOtherWriters. It needs pyarrow."""

import pyarrow as pa
import pyarrow.parquet as pq

ROWS = range(9000)
TABLE = pa.table({
    "long": pa.array([None if i % 7 == 3 else (i % 5 - 2) * 2**40 + i for i in ROWS], pa.int64()),
    "short": pa.array([i % 11 - 5 for i in ROWS], pa.int32()),
    "prefixed": [f"account{i % 13}" for i in ROWS],
    "sized": ["x" * (i % 4) for i in ROWS],
    "float": [i % 9 + 0.5 for i in ROWS],
    "list": [[f"a{j}" for j in range(i % 3)] for i in ROWS],
})
ENCODINGS = {
    "long": "DELTA_BINARY_PACKED", "short": "DELTA_BINARY_PACKED", "prefixed": "DELTA_BYTE_ARRAY",
    "sized": "DELTA_LENGTH_BYTE_ARRAY", "float": "BYTE_STREAM_SPLIT", "list.list.element": "DELTA_BYTE_ARRAY",
}
for name, rows, compression, pages in [("long-v1", 9000, "lz4", "1.0"), ("long-v2", 9000, "zstd", "2.0"),
                                       ("short-v1", 20, "none", "1.0"), ("short-v2", 20, "lz4", "2.0")]:
    pq.write_table(TABLE[:rows], f"{name}.parquet", use_dictionary=False, column_encoding=ENCODINGS,
                   compression=compression, data_page_version=pages, store_schema=False, write_statistics=False)
