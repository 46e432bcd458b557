import numpy as np
import pandas as pd
import pyproj
import pytest
from worked import example

from geokernels._cli import main
from geokernels._files.columns.field import Field
from geokernels._files.overrides import Overrides
from geokernels._files.tables.small_table import read_table

CASE = example("problem-7.1")
POINTS = np.hstack([CASE.given["system1_XYZ_m"], CASE.given["system2_XYZ_m"]])


@pytest.fixture
def run(tmp_path, capsys):
    def fit(header, rows, *options, spell=str):
        lines = [header] * bool(header) + [",".join(map(str, row)) for row in rows]
        (tmp_path / "points.csv").write_text(spell("\n".join(lines)), encoding="utf-8")
        status = main(["fit", str(tmp_path / "points.csv"), *options])
        out, err = capsys.readouterr()
        assert bool(status) == err.startswith("error")
        return (
            err
            if status
            else {line.split()[0]: line.split()[1:] for line in out.splitlines() if line}
        )

    return fit


@pytest.mark.parametrize(
    ("header", "order", "options"),
    [
        ("X1,Y1,Z1,X2,Y2,Z2", [0, 1, 2, 3, 4, 5], []),
        ("x2,x1,y2,y1,z2,z1", [3, 0, 4, 1, 5, 2], []),
        ("TargetX,TargetY,TargetZ,SourceX (m),SourceY (m),SourceZ (m)", [3, 4, 5, 0, 1, 2], []),
        ("X_NTT,Y_NTT,Z_NTT,X_WGS84,Y_WGS84,Z_WGS84", [0, 1, 2, 3, 4, 5], []),
        ("", [0, 1, 2, 3, 4, 5], []),
        ("a,b,c,d,f,g", [3, 4, 5, 0, 1, 2], ["--source", "d,f,g", "--target", "a,b,c"]),
    ],
)
def test_columns_are_found(run, header, order, options):
    report = run(header, POINTS[:, order], *options)
    assert report["tx"] == ["0.0502", "0.0319", "m"]
    assert report["rz"] == ["0.005896", "0.000847", "arcsec"]
    assert report["Blunders"] == ["none", "found"]


def test_the_pipeline_runs_in_proj_and_semicolons_are_read(run):
    def spell(text):
        return text.replace(",", ";").replace(".", ",")

    pipeline = " ".join(run("X1,Y1,Z1,X2,Y2,Z2", POINTS, spell=spell)["Pipeline"])
    others = np.transpose(CASE.given["points_ABCD_system1_XYZ_m"])
    moved = pyproj.Transformer.from_pipeline(pipeline).transform(*others)
    CASE.check(points_ABCD_system2_XYZ_m=np.transpose(moved))


def test_a_blunder_is_named_and_weight_zero_drops_it(run):
    rows = [[f"P{i}", *row, 1] for i, row in enumerate(POINTS)]
    rows[2][5] += 0.2
    assert run("id,x1,y1,z1,x2,y2,z2,weight", rows)["Blunders"] == ["P2"]
    rows[2][7] = 0
    report = run("id,x1,y1,z1,x2,y2,z2,weight", rows)
    assert report["Blunders"] == ["none", "found"] and float(report["Sigma0"][0]) < 1e-3


@pytest.mark.filterwarnings("always::UserWarning")
def test_a_row_of_totals_is_no_point(run):
    rows = [[f"P{i}", *row] for i, row in enumerate(POINTS)] + [["Total", *POINTS.sum(axis=0)]]
    assert run("id,x1,y1,z1,x2,y2,z2", rows)["tx"] == ["0.0502", "0.0319", "m"]


def test_plane_points_with_northing_first(run):
    report = run("N1,E1,N2,E2", [[0, 0, 20, 10], [0, 100, 120, 10]])
    assert (report["tx"][0], report["rotation"][0]) == ("10.0000", "324000.000000")
    assert report["Sigma0"][0] == "unknown:"


def test_geographic_points(run):
    case = example("molodensky-standard").recomputed
    lon, lat = 10.2 + case["dlambda_arcsec"] / 3600, 36.8 + case["dphi_arcsec"] / 3600
    table = "lat1,lon1,h1,lat2,lon2,h2", [["36°48'N", "10°12'E", 100, lat, lon, 100 + case["dh_m"]]]
    report = run(*table, "--source-ellipsoid", "clrk80ign")
    shift = [float(report[name][0]) for name in ("tx", "ty", "tz")]
    assert shift == pytest.approx([-263, 6, 431], abs=1e-3)
    assert "--source-ellipsoid" in run(*table)
    assert "comes first" in run(*table, "--source", "lat1,lon1", "--target", "lat2,lon2")
    in_grads = [[36.8 / 0.9, 10.2 / 0.9, *table[1][0][2:]]]
    again = run("lat1 (gr),lon1_gon,h1,lat2,lon2,h2", in_grads, "--source-ellipsoid", "clrk80ign")
    assert again["tx"] == report["tx"]


@pytest.mark.parametrize(
    ("header", "rows", "options", "message"),
    [
        ("a,b,c,d,f,g", POINTS, [], "--source x1,y1,z1"),
        ("x1,y1,z1,x2,y2,z2", POINTS[:2], [], "at least 3"),
        ("x1,y1,z1,x2,y2,z2", POINTS, ["--model", "helmert"], "one of"),
        ("x1,y1,x2,y2", [[1, 2, 3, 4], [5, "oops", 7, 8]], [], "line 3"),
        ("x1,y1,x2,y2,sigma", [[1, 2, 3, 4, 1], [5, 6, 7, 8, 0]], [], "line 3: sigma"),
    ],
)
def test_bad_tables(run, header, rows, options, message):
    assert message in run(header, rows, *options)


def test_dashes_for_units_and_names_in_a_code_page(tmp_path):
    (tmp_path / "points.csv").write_bytes("name,x1,x2\n,-,-\nМосква,1.5,2.5\n".encode("cp1251"))
    table = read_table(tmp_path / "points.csv", Overrides())
    assert table.read([Field(1, "x1", "x"), Field(2, "x2", "y")]).tolist() == [[1.5, 2.5]]
    with pytest.warns(UserWarning, match="encoding="):
        table.text(0)
    assert read_table(tmp_path / "points.csv", Overrides(encoding="cp1251")).text(0) == ["Москва"]


GRADS = [(0.5, 52), (1, 53), (-1, 51)]
CLARKE = "--source-ellipsoid", "clrk80ign"


def shift_of(report):
    return [float(report[name][0]) for name in ("tx", "ty", "tz")]


def test_a_unit_in_both_heading_and_cell_is_applied_once(run):
    rows = [[x, y, x + 0.001, y + 0.001] for x, y in GRADS]
    in_degrees = run("lon1,lat1,lon2,lat2", np.multiply(rows, 0.9), *CLARKE)
    marked = [[f"{value}g" for value in row] for row in rows]
    report = run("lon1 (gon),lat1 (gon),lon2 (gon),lat2 (gon)", marked, *CLARKE)
    assert shift_of(report) == pytest.approx(shift_of(in_degrees), abs=2e-4)


@pytest.mark.parametrize("header", ["x1 (km),y1 (km),x2 (km),y2 (km)", "x1,y1,x2,y2\nkm,km,km,km"])
def test_lengths_follow_their_headings(run, header):
    report = run(header, [[1, 2, 601, 4002], [2, 2, 602, 4002], [1, 3, 601, 4003]])
    assert report["tx"][0] == "600000.0000"


def test_compass_letters_and_split_angles_are_read(run):
    plain = run(
        "lon1,lat1,lon2,lat2",
        [[-x, y, -x - 0.01, y + 0.01] for x, y in [(1, 52), (3, 50)]],
        *CLARKE,
    )
    lettered = [[f"{y}°N", f"{x}°W", f"{y}.01°N", f"{x}.01°W"] for x, y in [(1, 52), (3, 50)]]
    assert shift_of(run("", lettered, *CLARKE)) == shift_of(plain)
    header = "lat1,min,lon1,min,EW,lat2,min,lon2,min,EW"
    split = [[y, 0, x, 0, "W", y, 0.6, x, 0.6, "W"] for x, y in [(1, 52), (3, 50)]]
    assert shift_of(run(header, split, *CLARKE)) == shift_of(plain)


def test_a_crs_brings_its_unit_and_meridian_and_the_pipeline_takes_them(run, tmp_path):
    to_wgs84 = pyproj.Transformer.from_crs(4807, 4326, always_xy=True).transform
    rows = [[*point, *to_wgs84(*point)] for point in GRADS]
    report = run("lon1,lat1,lon2,lat2", rows, "--source-ellipsoid", "EPSG:4807")
    assert shift_of(report) == pytest.approx([-168, -60, 320], abs=5)  # EPSG:8094
    paths = [str(tmp_path / name) for name in ("points.csv", "out.csv")]
    assert (
        main(["transform", *paths, "--x", "lon1", "--pipeline", " ".join(report["Pipeline"])]) == 0
    )
    moved = np.loadtxt(paths[1], delimiter=",", skiprows=1)
    np.testing.assert_allclose(moved[:, 4:], moved[:, 2:4], rtol=0, atol=1e-6)


def test_parquet_is_read(tmp_path, capsys):
    pd.DataFrame(POINTS, columns=["X1", "Y1", "Z1", "X2", "Y2", "Z2"]).to_parquet(tmp_path / "a.pq")
    assert main(["fit", str(tmp_path / "a.pq")]) == 0
    assert " 0.0502 " in capsys.readouterr().out


@pytest.mark.parametrize(("height", "source"), [("MSL height", "clrk80ign"), ("h", "4275+5720")])
def test_heights_above_the_sea_are_refused(run, height, source):
    table = f"lon1,lat1,{height} 1,lon2,lat2,h2", [[2, 48, 100, 2.001, 48.001, 140]]
    options = "--source", "1,2,3", "--target", "4,5,6", "--source-ellipsoid", source
    assert "--z-kind ellipsoidal" in run(*table, *options)
    assert len(shift_of(run(*table, *options, "--z-kind", "ellipsoidal"))) == 3
