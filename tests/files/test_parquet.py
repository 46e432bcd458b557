"""Parquet's other columns come out as they went in, for every engine."""

import csv
import json
from datetime import datetime
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely

from geokernels.geometry._geoarrow import extension_type

SPARK = b"org.apache.spark.sql.parquet.row.metadata"
TO_UTM = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)


def write(options=None, metadata=None, **columns):
    count = len(next(iter(columns.values()), [0]))
    place = {"lon": np.linspace(8, 10, count), "lat": np.linspace(50, 45, count)}
    pq.write_table(pa.table(place | columns, metadata=metadata), "in.parquet", **options or {})


def by_duckdb(value, options=""):
    duckdb.sql(f"copy (select {value} as v, 9e0 as lon, 45e0 as lat) to 'in.parquet' {options}")


def first_row(done):
    return next(csv.DictReader(done.text.splitlines()))


@pytest.fixture
def move(run):
    return lambda *options, **ends: run("in.parquet", "out.parquet", *options, **ends)


@pytest.fixture
def in_pieces(monkeypatch):
    monkeypatch.setattr("geokernels._files.tables.parquet._BATCH_ROWS", 70)
    monkeypatch.setattr("geokernels._files.tables.parquet_output._TABLE_BYTES", 2000)


@pytest.mark.parametrize(
    "value",
    [
        "interval 3 day",
        "timetz '10:00:00+00'",
        "{'a': 1}::variant",
        "1.5::decimal(9, 2)",
        "map{'a': [interval 1 month]}",
        "uuid()",
    ],
)
def test_a_columns_types_and_ids_are_kept(move, value):
    by_duckdb(value, "(field_ids 'auto')")
    assert move().status == 0
    old, new = (
        duckdb.sql(f"select * exclude (file_name, num_children) from parquet_schema('{n}.parquet')")
        for n in ("in", "out")
    )
    assert new.fetchall()[:-2] == old.fetchall()
    old, new = (duckdb.sql(f"select v::text from '{n}.parquet'").fetchall() for n in ("in", "out"))
    assert new == old


def write_int96(*times, unit="us"):
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    write(options, until=pa.array(times, pa.timestamp(unit)))


def test_int96_keeps_its_type_and_any_year(move, run):
    write_int96(*(times := [datetime(9999, 12, 31), datetime(1600, 1, 1), None]))
    move()
    file = pq.ParquetFile("out.parquet", coerce_int96_timestamp_unit="us")
    assert file.schema.column(2).physical_type == "INT96"
    assert file.read()["until"].to_pylist() == times
    assert pl.read_parquet_schema("out.parquet")["until"] == pl.Datetime("ns")
    assert first_row(run("in.parquet"))["until"] == "9999-12-31 00:00:00.000000"


def test_int96_keeps_its_nanoseconds_in_csv(run):
    write_int96(1_000_000_001, unit="ns")
    assert first_row(run("in.parquet"))["until"] == "1970-01-01 00:00:01.000000001"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("interval '14 months 3 days 1.5 seconds'", "P14M3DT1.500S"),
        ("timetz '10:00:00+00'", "10:00:00.000000Z"),
        ("time '10:00:00'", "10:00:00.000000"),
        ("{'a': 'AB'::blob}", '{"a": "4142"}'),
    ],
)
def test_values_that_arrow_lacks_become_text_in_csv(run, value, text):
    by_duckdb(value)
    assert first_row(run("in.parquet"))["v"] == text


@pytest.mark.parametrize(
    ("value", "loss"),
    [
        ("1::variant", "VARIANT"),
        ("[interval 1 day]", "intervals or times inside v"),
        ("'infinity'::timestamp", "dates of v that are infinite"),
        ("'infinity'::date", "dates of v that are infinite"),
    ],
)
def test_what_csv_cannot_hold_is_a_named_loss(run, value, loss):
    by_duckdb(value)
    assert loss in run("in.parquet", "out.csv").err and not Path("out.csv").exists()
    done = run("in.parquet", "out.csv", "--allow-loss")
    assert done.status == 0 and loss in done.err and "<" not in Path("out.csv").read_text()


def test_sparks_schema_gains_the_results_and_avros_goes(move):
    fields = [{"name": name, "type": "double"} for name in ("lon", "lat")]
    spark = json.dumps({"type": "struct", "fields": fields})
    write(metadata={SPARK: spark, "parquet.avro.schema": "{}", "licence": "ODbL"})
    move()
    for keys in (pq.read_metadata("out.parquet").metadata, pq.read_schema("out.parquet").metadata):
        assert [each["name"] for each in json.loads(keys[SPARK])["fields"]][2:] == ["x", "y"]
        assert keys[b"licence"] == b"ODbL" and b"parquet.avro.schema" not in keys


def test_pandas_reads_its_index_and_numbered_columns(move):
    pd.DataFrame([[9.0, 0.0]], index=["a"]).to_parquet("in.parquet")
    assert move("--x", "0", "--y", "1").status == 0
    assert pd.read_parquet("out.parquet").loc["a", "x"] == 500_000


def test_results_are_not_named_like_a_column_in_another_case(move):
    write(X=["kept"])
    move()
    assert duckdb.sql("select x from 'out.parquet'").fetchall() == [("kept",)]
    assert pq.read_schema("out.parquet").names[2:] == ["X", "x_32632", "y_32632"]


def test_groups_larger_than_a_batch_keep_their_rows_statistics_and_order(move, in_pieces):
    options = {"row_group_size": 400, "write_page_index": True, "write_page_checksum": True}
    options |= {"data_page_size": 100, "write_batch_size": 10}
    write(options | {"sorting_columns": [pq.SortingColumn(2)]}, n=np.arange(1000))
    move()
    table, stored = pl.read_parquet("out.parquet"), pq.read_metadata("out.parquet")
    assert table[:, :3].equals(pl.read_parquet("in.parquet"))
    expected = TO_UTM.transform(table["lon"].to_numpy(), table["lat"].to_numpy())
    np.testing.assert_allclose(table[:, 3:].to_numpy().T, expected, rtol=0, atol=1e-6)
    group = stored.row_group(1)
    assert group.num_rows == 400 and group.sorting_columns == (pq.SortingColumn(2),)
    assert group.column(2).has_column_index and group.column(4).has_offset_index
    limits = group.column(4).statistics
    assert (limits.max, limits.min) == (table["y"][400], table["y"][799])
    assert pl.scan_parquet("out.parquet").filter(n=777).collect().equals(table[777])
    assert pq.read_table("out.parquet", page_checksum_verification=True).num_rows == 1000


def test_bloom_filters_still_answer(move):
    rows = "select 9e0 as lon, 45e0 as lat, range % 5 * 2 as n from range(5000)"
    duckdb.sql(f"copy ({rows}) to 'in.parquet' (row_group_size 2048)")
    move()
    probe = "select bloom_filter_excludes from parquet_bloom_probe('out.parquet', 'n', {})"
    assert [set(duckdb.sql(probe.format(n)).fetchall()) for n in (3, 4)] == [{(True,)}, {(False,)}]


def test_a_replaced_column_has_new_bounds_and_is_no_longer_sorted(move, in_pieces):
    points = shapely.points(np.linspace(8, 10, 500), 50)
    column = extension_type(pa.binary(), "geoarrow.wkb", b"{}").wrap_array(
        pa.array(shapely.to_wkb(points))
    )
    order = [pq.SortingColumn(1), pq.SortingColumn(0)]
    pq.write_table(pa.table({"g": column, "n": range(500)}), "in.parquet", sorting_columns=order)
    move()
    group = pq.read_metadata("out.parquet").row_group(0)
    box = group.column(0).geo_statistics
    expected = TO_UTM.transform([8, 10], [50, 50])[0]
    np.testing.assert_allclose([box.xmin, box.xmax], expected, rtol=0, atol=1e-6)
    assert group.sorting_columns == (order[0],)


@pytest.mark.parametrize("byte_order", [0, 1])
def test_extended_wkb_becomes_iso(move, byte_order):
    shape = shapely.set_srid(shapely.multipoints([(9, 0, 3), (9, 0, 4)]), 4326)
    stored = shapely.to_wkb(shape, include_srid=True, byte_order=byte_order)
    pq.write_table(pa.table({"geometry": [stored, None]}), "in.parquet")
    move(source=None)
    moved = shapely.multipoints([(5e5, 0, 3), (5e5, 0, 4)])
    expected = shapely.to_wkb(moved, flavor="iso", byte_order=byte_order)
    assert pq.read_table("out.parquet")["geometry"].to_pylist() == [expected, None]


def test_an_old_writers_name_does_not_mislead_readers_about_the_results(move):
    write({"data_page_version": "1.0"}, n=range(10))
    name = pq.read_metadata("in.parquet").created_by.encode()
    old = b"parquet-cpp version 1.5.1".ljust(len(name))
    Path("in.parquet").write_bytes(Path("in.parquet").read_bytes().replace(name, old))
    move()
    assert pq.read_table("out.parquet")["y"].null_count == 0


def test_empty_groups_are_passed_over(move):
    table = pa.table({"lon": [9.0], "lat": [0.0]})
    with pq.ParquetWriter("in.parquet", table.schema) as file:
        for part in (table[:0], table, table[:0], table):
            file.write(part)
    move()
    assert pl.read_parquet("out.parquet")["x"].to_list() == [500_000] * 2


def test_damage_in_a_copied_column_is_refused(move):
    write({"row_group_size": 2000}, n=np.arange(4000))
    chunk = pq.read_metadata("in.parquet").row_group(1).column(2)
    with open("in.parquet", "r+b") as file:
        file.seek(chunk.dictionary_page_offset)
        file.write(bytes(chunk.total_compressed_size))
    assert "is damaged" in move().err and not Path("out.parquet").exists()


def test_a_damaged_page_index_is_refused(move):
    write({"write_page_index": True})
    data = Path("in.parquet").read_bytes()
    footer = len(data) - 8 - pq.read_metadata("in.parquet").serialized_size
    Path("in.parquet").write_bytes(data[: footer - 20] + bytes(20) + data[footer:])
    assert "damaged, in its footer or an index" in move().err


@pytest.mark.parametrize("plaintext_footer", [False, True])
def test_an_encrypted_file_is_refused(move, plaintext_footer):
    encryption = pytest.importorskip("pyarrow.parquet.encryption")

    class Keys(encryption.KmsClient):
        def wrap_key(self, key, name):
            return key.hex()

    properties = encryption.CryptoFactory(lambda _: Keys()).file_encryption_properties(
        encryption.KmsConnectionConfig(),
        encryption.EncryptionConfiguration(
            "f", column_keys={"c": ["n"]}, plaintext_footer=plaintext_footer
        ),
    )
    write({"encryption_properties": properties}, n=[1])
    assert "encrypted" in move().err and not Path("out.parquet").exists()
