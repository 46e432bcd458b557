"""What the columns mean, as surveyors and agencies head and write them."""

import re

import openpyxl
import pandas as pd
import pyproj
import pytest


def proj(source, target, *point):
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*point)


def last(result, count=2):
    assert result.status == 0, result.err
    line = result.text.splitlines()[-1]
    cells = line.replace(",", ".").split(";") if ";" in line else re.split(r"[,\t ]", line)
    return [float(cell or "nan") for cell in cells[-count:]]


def at(lon, lat):
    return pytest.approx(proj(4326, 3857, lon, lat), rel=0, abs=1e-3)


LON, LAT = 10 + 30 / 60 + 15 / 3600, 36 + 48 / 60 + 12.5 / 3600
MERGED = "pt,Latitude,,,Longitude,,\n,deg,min,sec,deg,min,sec"


@pytest.mark.parametrize(
    ("header", "options"),
    [
        (MERGED, []),
        (MERGED, ["--x", "5", "--y", "2"]),
        ("pt,,Latitude,,,Longitude,\n,°,',\",°,',\"", []),
        ("Nr,Breite,,,Länge,,\n,Grad,Min,Sek,Grad,Min,Sek", []),
        ("pt,Latitude,,,Longitude,,", []),
        ("pt,lat,min,sec,lon,min,sec", []),
        ("pt,Lat,Lat,Lat,Lon,Lon,Lon", []),
        ("pt,Lat,Lat,Lat,Lon,Lon,Lon\n,D,M,S,D,M,S", ["--x", "Lon", "--y", "Lat"]),
        ("pt,Lat,Lat.1,Lat.2,Lon,Lon.1,Lon.2", []),
        ("pt,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec", []),
        ("pt,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec", ["--x", "lon_deg"]),
        ("pt,LatD,LatM,LatS,LonD,LonM,LonS", []),
        ("pt,latd,latm,lats,longd,longm,longs", []),
        ("pt,Lat (°),Lat ('),Lat (\"),Lon (°),Lon ('),Lon (\")", []),
        ("pt,Latitud grados,minutos,segundos,Longitud grados,minutos,segundos", []),
        ("pt,Latitude Degrees,Latitude Minutes,Latitude Seconds,Long Deg,Long Min,Long Sec", []),
        ("pt,deg,min,sec,deg,min,sec", ["--x", "5", "--y", "2"]),
        ("pt,a,b,c,e,f,g", ["--x", "e,f,g", "--y", "a,b,c"]),
        ("pt,a,b,c,e,f,g", ["--x", "e", "--y", "a", "--angles", "dms"]),
    ],
)
def test_angles_split_over_columns(run, header, options):
    result = run(f"{header}\n1,36,48,12.5,10,30,15\n", "-", *options, target=3857)
    assert last(result) == at(LON, LAT) and "warning" not in result.err
    assert "as deg+min+sec in columns 5+6+7" in result.err


@pytest.mark.parametrize(
    ("text", "lon", "lat"),
    [
        ("lat_deg,lon_deg,lat_min,lon_min\n36,10,48,30.6", 10.51, 36.8),
        ("lat,min,sec,lon,min,sec\n36,48,1.25E+01,10,30,.15e2", LON, LAT),
        ("lat;min;lon;min\n-0;30;0;-7,5", -0.125, -0.5),
        ("lat,min,sec,lon,min,sec\n36°,48',0\"S,W10,30,0", -10.5, -36.8),
        ("lat,min,sec,NS,lon,min,sec,EW\n36,48,0,S,10,30,0,W", -10.5, -36.8),
        ("pt,Lat (DD.MMSS),Lon (DD.MMSS)\n1,36.48125,-10.3015", -LON, LAT),
        ("Breite [GG.MMSS];Länge [GG.MMSS]\n36,4800;10,3", 10.5, 36.8),
        ("lat_ddmmss,lon_dddmmss\n364812.5,0103015W", -LON, LAT),
        ("lat,lon\nDDMMSS,DDMMSS\n364812.5,103015", LON, LAT),
        ("Lat (DMS),Lon (DMS)\n364812.5,103015", LON, LAT),
        ("Lat (DMS),Lon (DMS)\n36 48 12.5,10:30:15", LON, LAT),
        ("Lat (ddmm.mmm),N/S,Lon (dddmm.mmm),E/W\n3648.000,S,01030.600,W", -10.51, -36.8),
        ("site,lat,lon,lat_dir,lon_dir\na,40.7,74.0,N,W", -74, 40.7),
        ("GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\nSouth,40,West,74", -74, -40),
        ("lat,hem,lon,hem\n40.7,N,-74.5,W", -74.5, 40.7),
        ("lat,lon,hemisphere\n40.7,74.5,SW", -74.5, -40.7),
        ("latitude,,longitude,\n40.7,Sud,74.5,Ouest", -74.5, -40.7),
        ("Breite;NS;Länge;OW\n40,7;Süd;74,5;O", 74.5, -40.7),
        ("Latitud,N/S,Longitud,E/O\n40.7,S,74.5,O", -74.5, -40.7),
        ("lat,lon\n40°30' Sud,74°30' Ouest", -74.5, -40.5),
        ("широта,долгота\n40°30' ю.ш.,74°30' з.д.", -74.5, -40.5),
        ("Longitude (W),Latitude (N)\n10,50", -10, 50),
        ("Long °W,Lat °S\n10,50", -10, -50),
        ("Longitude Ouest,Latitude Sud\n10,50", -10, -50),
        ("Longitude (W positive),Latitude\n-10,50", 10, 50),
        ("Longitude (west negative),Latitude\n10,50", 10, 50),
        ("lon,lat\ndegrees_west,degrees_north\n10,50", -10, 50),
        ("GPSLongitude,GPSLatitude\n10,50", 10, 50),
        ("Xlong,Ylat\n10,50", 10, 50),
        ("X (lat),Y (lon)\n50,10", 10, 50),
        ("lat,lon,lat_dms,lon_dms\n50.5,10.5,50 30 0,10 30 0", 10.5, 50.5),
        ("lon,lat,min,max\n10,50,3,9", 10, 50),
        ("lat,lon,name,wind_dir\n50.5,10.5,a,W", 10.5, 50.5),
        ("lat,lon,wind\n50.5,10.5,W\n50.5,10.5,N\n50.5,10.5,W", 10.5, 50.5),
        ("lon_west,lat_west\n10,36", 10, 36),
        ("10 50", 10, 50),
        ("town;lat_lon\nA;50.5,10.5", 10.5, 50.5),
        ('town,"Longitude, Latitude"\nA,"(10.5, 50.5)"', 10.5, 50.5),
        ("town,position\nA,36°48'12.5\"N 10°30'15\"W", -LON, LAT),
        ("town,position\nA,W 10 30 15 N 36 48 12.5", -LON, LAT),
        ("town;coordinates\nA;139,5 35,5", 139.5, 35.5),
    ],
)
def test_angles_are_read_as_headed(run, text, lon, lat):
    result = run(text + "\n", target=3857)
    assert last(result) == at(lon, lat) and "warning" not in result.err


def test_wkt_points(run):
    result = run("id,WKT\n1,POINT (10 50)\n", "-", "--x", "WKT", "--y", "WKT", target=3857)
    assert last(result) == at(10, 50)


@pytest.mark.parametrize(
    ("text", "options", "cures"),
    [
        ("town;coordinates\nA;50.0,10.0", "", {"--order yx": (10, 50), "--order xy": (50, 10)}),
        (
            "Lat (DMS),Lon (DMS)\n36.48,10.30",
            "",
            {"--angles dd.mmss": (10.5, 36.8), "--angles decimal": (10.3, 36.48)},
        ),
        ("36,48,0,10,30,0", "--x 4 --y 1", {"--angles dms": (10.5, 36.8)}),
        (
            "lat,a,lon,b\n36,48,10,30",
            "",
            {"--angles dms": (10.5, 36.8), "--angles decimal": (10, 36)},
        ),
        (
            "lat,lon,n,n,min,sec,min,sec\n36,10,a,b,48,0,30,0",
            "",
            {"--angles decimal": (10, 36), "--x 2,7,8 --y 1,5,6": (10.5, 36.8)},
        ),
        ("lat,lat_min,lon,lon_min\n36.5,3,10.5,3", "", {"--angles decimal": (10.5, 36.5)}),
        (
            "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\n36,1.5,3,10,1.5,3",
            "",
            {"--x 4,5 --y 1,2": (10.025, 36.025)},
        ),
        (
            "Longitude (W),Latitude\n-9,50\n10,50",
            "",
            {"--hemisphere E": (10, 50), "--hemisphere W": (-10, 50)},
        ),
        ("lat,lon,c\n36.8,10.5,W", "", {"--hemisphere E": (10.5, 36.8), "--x 2,3": (-10.5, 36.8)}),
        ("lat,lon,EW\n36.8,-10.5,E", "", {"--hemisphere E": (-10.5, 36.8)}),
    ],
)
def test_what_reads_two_ways_is_refused_with_its_cures(run, text, options, cures):
    refused = run(text + "\n", "-", *options.split(), target=3857)
    assert refused.status == 1 and not refused.out
    for cure, point in cures.items():
        assert cure.split()[0] in refused.err
        settled = run("in.csv", "-", *options.split(), *cure.split(), target=3857)
        assert last(settled) == at(*point) and "warning" not in settled.err


@pytest.mark.parametrize(
    ("text", "options", "point"),
    [
        ("lat,lon\n3648.0,1030.0", "--angles nmea --hemisphere SW", (-10.5, -36.8)),
        ("Lat (DD.MMSS),Lon (DD.MMSS)\n36.48,10.3", "--angles decimal", (10.3, 36.48)),
        ("lat,Longitude (W)\n50,10", "--hemisphere E", (10, 50)),
        ("lat,lon,EW\n50,10,O", "--hemisphere W", (-10, 50)),
        ("lat,lon,aspect\n50,10,W", "--x 2,3", (-10, 50)),
        ("50 10", "--order yx", (10, 50)),
        ("lat,lon,lat_deg,lat_min,lon_deg,lon_min\n5.5,9.5,5,30,9,30", "--x 2 --y 1", (9.5, 5.5)),
    ],
)
def test_options_override_the_headings(run, text, options, point):
    assert last(run(text + "\n", "-", *options.split(), target=3857)) == at(*point)


def test_the_letter_o_is_refused_where_nothing_tells_the_language(run):
    result = run("lat,lon,hem\n50,10,O\n")
    assert result.status == 1 and "--hemisphere W" in result.err


@pytest.mark.parametrize("row", ["36,61,0,N", "36.5,30,0,N", "36,,0,N", "36,-5,0,N", "36,5,0,W"])
def test_parts_that_do_not_fit_make_a_bad_row(run, row):
    rows = "36,48,0,N,10,30\n" * 5 + f"{row},10,30\n"
    result = run(f"lat,min,sec,NS,lon,min\n{rows}")
    assert "1 of 6 rows has no result: line 7: lat" in result.err


def test_parquet_is_read_alike(run):
    columns = {"lat_d": [36], "lat_m": [48.0], "lon_d": [10], "lon_m": ["30"], "EW": ["W"]}
    pd.DataFrame(columns).to_parquet("in.parquet")
    assert last(run("in.parquet", target=3857)) == at(-10.5, 36.8)


@pytest.mark.parametrize(
    ("pattern", "row"),
    [
        ("[h]:mm:ss", [(LON + 1e-7) / 24, LAT / 24]),
        ("[h]\\°mm\\'ss.00\\\"", [(LON + 1e-7) / 24, LAT / 24]),
        ("0\\°00\\'00.0\\\"", [103015.00036, 364812.5]),
    ],
)
def test_angles_that_excel_keeps_as_hours_or_shows_unpacked(run, pattern, row):
    book = openpyxl.Workbook()
    book.active.append(["lon", "lat"])
    book.active.append(row)
    book.active["A2"].number_format = book.active["B2"].number_format = pattern
    book.save("in.xlsx")
    assert last(run("in.xlsx", target=3857)) == at(LON + 1e-7, LAT)


@pytest.mark.parametrize(
    ("code", "text", "point"),
    [
        (2180, "X (north),Y (east)\n{y},{x}", (21.01, 52.23)),
        (2180, "lon,lat,x,y\n21.01,52.23,{x},{y}", (21.01, 52.23)),
        (2180, "x_2180,y_2180\n{x},{y}", (21.01, 52.23)),
        (31467, "X,Y\n{y},{x}", (9.5, 50)),
        (31467, "X,Y\n{x},{y}", (9.5, 50)),
        (21781, "Y,X\n{x},{y}", (8.5, 47.4)),
        (2048, "Y,X\n{x},{y}", (18.4, -33.9)),
        (32632, "X (Northing),Y (Easting)\n{y},{x}", (9.5, 50)),
    ],
)
def test_x_is_the_northing_where_the_crs_and_the_area_say_so(run, code, text, point):
    x, y = proj(4326, code, *point)
    result = run(text.format(x=x, y=y) + "\n", source=code, target=4326)
    assert last(result) == pytest.approx(point, rel=0, abs=1e-6)
    assert "warning" not in result.err


@pytest.mark.parametrize("header", ["X Y\n", ""])
def test_an_order_is_asked_for_where_both_fit(run, header):
    assert "--order xy" in run(f"{header}500000 600000\n", source=2180, target=4326).err
    for order, point in (("xy", (5e5, 6e5)), ("yx", (6e5, 5e5))):
        result = run("in.csv", "-", "--order", order, source=2180, target=4326)
        assert last(result) == pytest.approx(proj(2180, 4326, *point), rel=0, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "Elevation,Ellipsoidal height\n10.1,36.8,255,300",
        "H,h\n10.1,36.8,255,300",
        "Ortho Ht,Ellip Ht (km),Geoid height\n10.1,36.8,255,0.3,45",
        "height-above-ellipsoid\n10.1,36.8,300",
        "Height MSL,HAE\n10.1,36.8,255,300 m",
    ],
)
def test_the_height_of_the_sources_kind_is_taken(run, text):
    result = run(f"lon,lat,{text}\n", source=4979, target=4978)
    assert last(result, 3) == pytest.approx(proj(4979, 4978, 10.1, 36.8, 300), rel=0, abs=1e-3)
    assert "warning" not in result.err


def test_a_blank_height_keeps_the_position(run):
    result = run("lon,lat,h\n10,50,\n10,50,NA\n10,50,oops\n", source=4979)
    position = "{:.4f},{:.4f},".format(*proj(4326, 32632, 10, 50))
    assert result.text.splitlines()[1:] == [
        f"10,50,,{position}",
        f"10,50,NA,{position}",
        "10,50,oops,,,",
    ]
    assert "2 rows have no height" in result.err and "line 4: h 'oops'" in result.err


def test_a_row_of_units_counts_when_columns_are_given_by_number(run):
    result = run("a,b\nkm,km\n500,5500\n", "-", "--x", "1", "--y", "2", source=32632, target=4326)
    assert last(result) == pytest.approx(proj(32632, 4326, 5e5, 55e5), rel=0, abs=1e-8)


@pytest.mark.parametrize(
    ("source", "zone", "northing", "code"),
    [
        (32632, "33", 8e6, 32633),
        (32632, "", 8e6, 32632),
        (32632, "33N", 8e6, 32633),
        (32632, "32K", 8e6, 32732),
        (32632, "33S", 8e6, 32733),
        (32632, "32S", 4e6, 32632),
        (32732, "32S", 4e6, 32732),
        (32732, "33", 4e6, 32733),
        (32632, "33 south", 4e6, 32733),
        (32732, "18T", 5e6, 32618),
        (23031, "32", 5e6, 23032),
        ("25832+5783", "33", 5.8e6, 25833),
    ],
)
def test_a_row_gets_its_own_zone(run, source, zone, northing, code):
    text = f"zone,x,y\n,5e5,{northing}\n{zone},5e5,{northing}\n"
    result = run(text, source=source, target=4326)
    assert last(result) == pytest.approx(proj(code, 4326, 5e5, northing), rel=0, abs=1e-8)
    first = [float(cell) for cell in result.text.splitlines()[1].split(",")[-2:]]
    assert first == pytest.approx(
        proj(str(source).split("+")[0], 4326, 5e5, northing), rel=0, abs=1e-8
    )


def test_zones_as_numbers_in_parquet(run):
    pd.DataFrame({"utm_zone": [None, 10], "x": 5e5, "y": 5e6}).to_parquet("in.parquet")
    result = run("in.parquet", source=32632, target=4326)
    assert last(result) == pytest.approx(proj(32610, 4326, 5e5, 5e6), rel=0, abs=1e-8)


def test_an_s_that_may_be_a_band_or_the_south_is_not_guessed(run):
    result = run("zone,x,y\n32S,5e5,4e6\n33S,5e5,4e6\n", source=32632, target=4326)
    assert result.text.endswith("4e6,,\n") and "line 3: zone '33S' could be in band S" in result.err


def test_zones_that_may_be_of_another_kind_are_refused(run):
    rows, ends = ",x,y\n2,5e5,5e6\n", {"source": 32632, "target": 4326}
    assert "head it utm_zone" in run("zone" + rows, **ends).err
    assert last(run("utm_zone" + rows, **ends))[0] == -171
    assert last(run("area" + rows, **ends))[0] == 9
    assert last(run("zone,x,y\nforest,5e5,5e6\n", **ends))[0] == 9
