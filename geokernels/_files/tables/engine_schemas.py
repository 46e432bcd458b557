"""The copies of a Parquet file's schema that engines keep among its keys, and trust above it."""

import base64
import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

ARROW = b"ARROW:schema"
_SPARK, _PANDAS = b"org.apache.spark.sql.parquet.row.metadata", b"pandas"
_DROPPED = (
    ARROW,
    b"avro.schema",
    b"huggingface",
    b"iceberg.schema",
    b"parquet.avro.schema",
    b"parquet.proto.",
    b"pig.schema",
    b"thrift.",
)
"""The starts of keys. Without one, its engine goes by Parquet's own schema."""


def updated(
    keys: dict[bytes, bytes], schema: Any, added: Sequence[str], *, has_geometry: bool
) -> dict[bytes, bytes]:
    """For a file of this Arrow `schema`, which has gained some columns of floats."""
    keys = {key: value for key, value in keys.items() if not key.startswith(_DROPPED)}
    with suppress(LookupError, TypeError, ValueError):
        spark = json.loads(keys.pop(_SPARK))
        double = {"type": "double", "nullable": True, "metadata": {}}
        spark["fields"] += [{"name": name, **double} for name in added]
        if not has_geometry:  # whose type it states with the old CRS
            keys[_SPARK] = json.dumps(spark).encode()
    with suppress(LookupError, TypeError, ValueError):
        pandas = json.loads(keys.pop(_PANDAS))
        double = {"pandas_type": "float64", "numpy_type": "float64", "metadata": None}
        pandas["columns"] += [{"name": name, "field_name": name, **double} for name in added]
        levels = [each["pandas_type"] for each in pandas.get("column_indexes", ())]
        if added and levels not in (["unicode"], ["object"]):
            pandas["column_indexes"] = []  # the names are no longer all numbers, or all tuples
        keys[_PANDAS] = json.dumps(pandas).encode()
    return keys | {ARROW: base64.b64encode(schema.with_metadata(keys).serialize().to_pybytes())}
