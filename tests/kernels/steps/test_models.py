"""Triangulations, deformation models and polynomials, on small files, against pyproj."""

import json
import pickle
import re

import numpy as np
import pyproj
import pytest
from grid_files import ctable2_bytes, gtx_bytes, ntv1_bytes, patch, town_network, write_geotiff
from scipy.spatial import Delaunay
from versus_pyproj import (
    DEGREES,
    METRES,
    assert_agree,
    assert_near,
    assert_pair_agrees,
    assert_pipeline_agrees,
    on_data_path,
    scatter,
)

import geokernels as gk
from geokernels import _limits
from geokernels._engine.kernel import Kernel
from geokernels._formula import variables
from geokernels._kernels.steps.models.triangles import Triangles
from geokernels._planning.assemble import assemble
from geokernels.compat._factory import factory_for
from geokernels.compat._identity import identity_of

pytestmark = pytest.mark.slow

IN_METRES = {"units": (METRES, METRES)}
FINLAND = 3.0e6, 6.6e6, 3.8e6, 7.8e6


def bands(names, *units):
    return [{"DESCRIPTION": n, "UNITTYPE": u} for n, u in zip(names.split(), units, strict=True)]


def written(path, document):
    path.write_text(json.dumps(document))
    return path


def triangulation(moved=("horizontal", "vertical"), box=FINLAND, **members):
    source, random = scatter(*box, count=300).T, np.random.default_rng(2)
    target = source + [-2_999_950, -2800] + random.normal(0, 2, source.shape)
    return {
        "file_type": "triangulation_file",
        "format_version": "1.1",
        "transformed_components": moved,
        "vertices_columns": "source_x source_y target_x target_y source_z target_z".split(),  # noqa: SIM905
        "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
        "vertices": np.hstack([source, target, random.normal(50, 0.3, source.shape)]).tolist(),
        "triangles": Delaunay(source).simplices.tolist(),
    } | members


@pytest.mark.parametrize("moved", [["horizontal"], ["vertical"], ["horizontal", "vertical"]])
def test_tinshift_inside_outside_and_at_the_vertices(tmp_path, moved):
    file = written(tmp_path / "net.json", network := triangulation(moved))
    vertices = np.array(network["vertices"]).T[[0, 1, 4]]
    ours = gk.Transformer.from_pipeline(f"+proj=tinshift +file={file}")
    if "horizontal" in moved:
        assert_near(ours.forward(*vertices)[:2], np.array(network["vertices"]).T[2:4], METRES, 1e-6)
    points = scatter(2.9e6, 6.5e6, 3.9e6, 7.9e6, heights=True)
    assert_pipeline_agrees(f"+proj=tinshift +file={file}", points, **IN_METRES)
    assert np.isnan(ours.forward(0.0, 0.0)).all()


@pytest.mark.parametrize("width", [20, 2000])
def test_a_dense_town_has_short_lists_and_projs_answers(tmp_path, width):
    network, town = town_network(3000, width)
    text = f"+proj=tinshift +file={written(tmp_path / 'net.json', network)}"
    vertices = np.array(network["vertices"])[:, :2]
    outskirts = np.add(town, np.array([-1, -1, 1, 1]) * width)
    points = np.hstack([scatter(*town), scatter(*outskirts), scatter(*FINLAND), vertices[500:].T])
    assert_pipeline_agrees(text, points, **IN_METRES)
    cells = Triangles(vertices, np.array(network["triangles"]), "none").cells
    first, end = cells.list_at(*points)
    assert np.percentile(end - first, 99) <= 20


def test_triangles_that_no_split_can_part_are_indexed_in_bounded_space():
    cells = Triangles(
        np.array([[0, 0], [1, 0], [0, 1.0]]), np.tile([0, 1, 2], (50, 1)), "none"
    ).cells
    assert cells.members.size < _limits.MOST_SUBGRID_CELLS


@pytest.mark.parametrize("strategy", ["nearest_side", "nearest_centroid"])
def test_tinshift_beyond_its_triangles(tmp_path, strategy):
    file = written(tmp_path / "net.json", triangulation(fallback_strategy=strategy))
    points = scatter(2.9e6, 6.5e6, 3.9e6, 7.9e6, heights=True)
    assert_pipeline_agrees(f"+proj=tinshift +file={file}", points, **IN_METRES, limit=1e-5)


def test_finland(tmp_path):
    written(tmp_path / "fi_nls_ykj_etrs35fin.json", triangulation(["horizontal"]))
    written(tmp_path / "fi_nls_n60_n2000.json", triangulation(["vertical"]))
    points = scatter(3.3e6, 6.8e6, 3.6e6, 7.5e6, heights=True)
    with on_data_path(tmp_path):
        assert any("tinshift" in each.pipeline for each in gk.Transformer(2393, 3067).operations)
        assert_pair_agrees(2393, 3067, points[:2])
        assert_pair_agrees("EPSG:2393+5717", "EPSG:2393+3900", points)


def box(*sides):
    return {"type": "bbox", "parameters": {"bbox": sides}}


def on(year):
    return f"{year}-03-05T12:00:00Z"


def knots(before, after):
    pairs = (2003, 0.5), (2008, 1), (2008, 2), (2015, -1)
    model = [{"epoch": on(year), "scale_factor": factor} for year, factor in pairs]
    return {"before_first": before, "after_last": after, "model": model}


DECAY = {"reference_epoch": on(2004), "end_epoch": on(2012), "relaxation_constant": 2.5}
FACTORS = {"before_scale_factor": 0.1, "initial_scale_factor": 1, "final_scale_factor": 3}
TIME_FUNCTIONS = [
    ("velocity", {"reference_epoch": on(2000)}, "horizontal"),
    ("step", {"step_epoch": on(2009)}, "3d"),
    ("reverse_step", {"step_epoch": on(2016)}, "vertical"),
    ("piecewise", knots("zero", "linear"), "3d"),
    ("piecewise", knots("linear", "constant"), "vertical"),
    ("exponential", DECAY | FACTORS, "3d"),
    ("constant", {}, "vertical"),
]


def model(folder, functions, unit="metre", interpolation="bilinear", crs=4959, **members):
    """Over New Zealand and across the antimeridian, or on its grid in metres."""
    west, south, step = (1.4e6, 5e6, 1e5) if crs == 2193 else (166, -48, 2)
    components = []
    for number, (kind, stated, moves) in enumerate(functions):
        named = bands("east_offset north_offset vertical_offset", unit, unit, "metre")
        named = {"horizontal": named[:2], "vertical": named[2:], "3d": named}[moves]
        size = {"mean": 0, "spread": 1e-6 if unit == "degree" else 0.1, "seed": number}
        child = {"name": "FINE", "parent": "TOP"}
        patches = [
            patch(west, south, step, 8, 10 - number, len(named), **size),
            patch(west + step, south + step, step / 4, 5, 5, len(named), **size, **child),
        ]
        file = folder / f"{folder.name}_{number}.tif"
        write_geotiff(file, patches, "DEFORMATION_MODEL", named, projected=crs * (crs == 2193))
        spatial = {"type": "GeoTIFF", "interpolation_method": interpolation, "filename": file.name}
        components.append(
            {
                "description": kind,
                "displacement_type": moves,
                "uncertainty_type": "none",
                "extent": box(west + number * step / 3, south, west + 9 * step, south + 7 * step),
                "spatial_model": spatial,
                "time_function": {"type": kind, "parameters": stated},
            }
        )
    return {
        "file_type": "deformation_model_master_file",
        "format_version": "1.0",
        **dict.fromkeys(["source_crs", "definition_crs", "target_crs"], f"EPSG:{crs}"),
        "horizontal_offset_unit": unit,
        "vertical_offset_unit": "metre",
        "horizontal_offset_method": "addition",
        "extent": box(west, south, west + 9 * step, south + 7 * step),
        "time_extent": {"first": on(1995), "last": on(2025)},
        "components": components,
    } | members


EPOCHS = np.random.default_rng(3).uniform(1993, 2027, 2000)
NEW_ZEALAND = scatter(165.5, -48.5, 184.5, -33.5, heights=True)
NEW_ZEALAND[0, NEW_ZEALAND[0] > 180] -= 360


def assert_model_agrees(file, points, units=DEGREES):
    """PROJ leaves longitudes beyond 180 degrees."""
    text = f"+proj=defmodel +model={file}" + " +lon_wrap=0" * (units is DEGREES)
    with on_data_path(file.parent):
        assert_pipeline_agrees(text, points, units=(units, units), epoch=EPOCHS, limit=2e-5)


def test_defmodel_with_every_function_of_time(tmp_path):
    assert_model_agrees(written(tmp_path / "m.json", model(tmp_path, TIME_FUNCTIONS)), NEW_ZEALAND)


@pytest.mark.parametrize(
    "options",
    [
        {"unit": "degree"},
        {"interpolation": "geocentric_bilinear", "horizontal_offset_method": "geocentric"},
    ],
)
def test_defmodel_with_other_offsets(tmp_path, options):
    file = written(tmp_path / "m.json", model(tmp_path, TIME_FUNCTIONS[1:2], **options))
    assert_model_agrees(file, NEW_ZEALAND)


def test_defmodel_in_a_plane(tmp_path):
    file = written(tmp_path / "m.json", model(tmp_path, TIME_FUNCTIONS[1:2], crs=2193))
    assert_model_agrees(file, scatter(1.39e6, 4.99e6, 2.31e6, 5.71e6, heights=True), METRES)


@pytest.mark.parametrize("crs", [4959, 2193])
def test_compat_leaves_the_borders_of_a_model_to_proj(tmp_path, crs):
    file = written(tmp_path / "m.json", model(tmp_path, TIME_FUNCTIONS[1:3], crs=crs))
    west, south, step = (1.4e6, 5e6, 1e5) if crs == 2193 else (166, -48, 2)
    lines = (
        step * np.add.outer([0, 1 / 3, 1, 1.4, 2, 7, 9], [0, 1e-11, -1e-11, 1e-5, -1e-5]).ravel()
    )
    x, y = np.reshape(np.meshgrid(west + lines, south + lines), (2, -1))
    points = np.array([x, y, 0 * x, np.full(x.size, 2016.0)])
    with on_data_path(tmp_path):
        peer = pyproj.Transformer.from_pipeline(f"+proj=defmodel +model={file}")
        runner, found = factory_for(identity_of(peer)).runner(False, 3, True), np.empty((3, x.size))
        runner.run((*points, *found))
        expected, answered = np.array(peer.transform(*points)[:3]), ~np.isnan(found[0])
    assert answered.any()
    np.testing.assert_allclose(found[:, answered], expected[:, answered], rtol=0, atol=step * 5e-10)


def test_new_zealand_and_the_need_for_an_epoch(tmp_path):
    written(tmp_path / "nz_linz_nzgd2000-20180701.json", model(tmp_path, TIME_FUNCTIONS[:1]))
    points, epochs = scatter(167, -47, 178, -35, heights=True), np.clip(EPOCHS, 1996, 2024)
    with on_data_path(tmp_path):
        ours = gk.Transformer(4959, 7907)
        assert "defmodel" in ours.operations[0].pipeline
        assert_pair_agrees(4959, 7907, points, epoch=epochs, limit=1e-5)
        pinned = gk.Transformer(4959, 7907, operation=ours.operations[0])
        with pytest.raises(gk.InputError, match="epoch="):
            pinned.forward(170.0, -40.0, 0.0)


def write_velocities(path, west=0, south=50):
    named = bands("east_velocity north_velocity up_velocity", *["millimetres per year"] * 3)
    grid = patch(west, south, 1, 26, 41, 3, mean=2, spread=1)
    write_geotiff(path, [grid], "VELOCITY", named)
    return grid


def assert_velocities_agree(text, points, backwards=False):
    """PROJ's inverse does not undo its own forward step, so ours is held to the latter."""
    ours, peer = (each.Transformer.from_pipeline(text) for each in (gk, pyproj))
    there, back = (ours.inverse, ours.forward) if backwards else (ours.forward, ours.inverse)
    moved = peer.transform(*points, EPOCHS, direction="INVERSE" if backwards else "FORWARD")[:3]
    assert_near(there(*points, epoch=EPOCHS), moved, METRES, 1e-6)
    assert_near(
        back(*moved, epoch=EPOCHS), np.where(np.isfinite(moved), points, np.nan), METRES, 1e-6
    )


def geocentric(*box):
    to_xyz = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
    return np.array(to_xyz.transform(*scatter(*box, heights=True)))


@pytest.mark.parametrize("time", ["+t_epoch=2000", "+dt=-5.3 +inv"])
@pytest.mark.parametrize("grids", ["+grids={0}/v.tif", "+xy_grids={0}/v.ct2 +z_grids={0}/v.gtx"])
def test_deformation(tmp_path, grids, time):
    grid = write_velocities(tmp_path / "v.tif")
    (tmp_path / "v.ct2").write_bytes(ctable2_bytes(grid._replace(values=grid.values[..., :2])))
    (tmp_path / "v.gtx").write_bytes(gtx_bytes(grid._replace(values=grid.values[..., 2:])))
    text = f"+proj=deformation {grids.format(tmp_path)} {time} +ellps=GRS80"
    assert_velocities_agree(text, geocentric(-1, 49, 41, 76), backwards="+inv" in time)


def test_the_nordic_frames(tmp_path):
    write_velocities(tmp_path / "eur_nkg_nkgrf17vel.tif")
    code = "urn:ogc:def:coordinateOperation:NKG::ITRF2014_TO_SE"
    with on_data_path(tmp_path):
        ours, peer = (each.Transformer.from_pipeline(code) for each in (gk, pyproj))
        assert "deformation" in ours.operations[0].pipeline
        # Either way one step is inverted, which PROJ does to 0.2 mm on so rough a grid.
        assert_agree(ours, peer, geocentric(12, 56, 20, 66), **IN_METRES, epoch=EPOCHS, limit=3e-4)


def polynomials(form, way, origin):
    random, listed = np.random.default_rng(len(way + form)), []
    if form == "complex":
        powers = {"c": np.repeat(np.arange(4), 2)}
    else:
        powers = dict.fromkeys("uv", np.array([i + j for j in range(4) for i in range(4 - j)]))
    for key, power in powers.items():
        terms = random.normal(0, 1000, power.size) / 5e5**power
        terms[1 + (key == "c")] += 1
        listed.append(f"+{way}_{key}={','.join(map(repr, terms.tolist()))}")
    return f"{' '.join(listed)} +{way}_origin={origin}"


@pytest.mark.parametrize(("form", "flags"), [("real", ""), ("complex", ""), ("complex", "+uneg")])
def test_horner(form, flags):
    there = f"+proj=horner +deg=3 +range=3e5 {flags} {polynomials(form, 'fwd', '8e5,6e6')}"
    points = scatter(4.9e5, 5.69e6, 11.1e5, 6.31e6, heights=True)
    assert_pipeline_agrees(f"{there} {polynomials(form, 'inv', '10,20')}", points, **IN_METRES)
    results = np.array(pyproj.Transformer.from_pipeline(there).transform(*points))
    expected = np.where(np.isfinite(results[0]), points, np.nan)
    assert_near(gk.Transformer.from_pipeline(there).inverse(*results), expected, METRES, 1e-6)


def write_projected_grid(path, **items):
    named = bands("easting_offset northing_offset", "metre", "metre")
    named = [band | {"constant_offset": -5_000_000} for band in named]
    fine = patch(-7e5, -1.1e6, 500, 41, 41, mean=0, name="FINE", parent="TOP")
    grids = [patch(-8e5, -1.2e6, 2000, 101, 101, mean=0), fine]
    return write_geotiff(path, grids, "HORIZONTAL_OFFSET", named, projected=5514, **items)


@pytest.mark.parametrize("interpolation", ["bilinear", "biquadratic"])
def test_a_grid_in_projected_coordinates(tmp_path, interpolation):
    file = write_projected_grid(tmp_path / "plane.tif", interpolation_method=interpolation)
    points = scatter(-8.1e5, -1.21e6, -5.9e5, -0.99e6, heights=True)
    assert_pipeline_agrees(f"+proj=gridshift +grids={file}", points, **IN_METRES, limit=1e-5)
    with pytest.raises(gk.InputError, match="not laid out in longitude and latitude"):
        gk.Transformer.from_pipeline(f"+proj=hgridshift +grids={file}")


def test_derivatives_pass_through_tables(tmp_path):
    def slopes(steps, x, y):
        free = variables(x, y)
        return free[0].split(steps.transform(2, *free)[0])[1]

    cases = {
        f"tinshift +file={written(tmp_path / 'net.json', triangulation())}": (3.4e6, 7e6),
        f"gridshift +grids={write_projected_grid(tmp_path / 'p.tif')}": (-690_100, -1_090_100),
    }
    for text, (x, y) in cases.items():
        peer = pyproj.Transformer.from_pipeline(f"+proj={text}")
        moved = peer.transform([x + 1, x, x - 1, x], [y, y + 1, y, y - 1])[0]
        found = Kernel(slopes, assemble(f"+proj={text}"), inputs=2)(x, y)
        np.testing.assert_allclose(found, np.subtract(moved[:2], moved[2:]) / 2, rtol=0, atol=1e-8)


OLD_FORMATS = {
    "ntv1": ntv1_bytes(patch(-80, 40, 0.25, 9, 13)),
    "ctable2": ctable2_bytes(patch(-80, 40, 0.25, 9, 13, mean=2e-5, spread=1e-6)),
}


@pytest.mark.parametrize("name", OLD_FORMATS)
def test_old_formats(tmp_path, name):
    (file := tmp_path / name).write_bytes(content := OLD_FORMATS[name])
    source = f"+proj=longlat +ellps=clrk66 +nadgrids={file} +type=crs"
    assert_pair_agrees(source, 4326, scatter(-80.2, 39.8, -76.8, 42.2), limit=1e-4)
    for length in (20, len(content) - 1):
        file.write_bytes(content[:length])
        with pytest.raises(gk.InputError, match=f"{name}: it(s header| ends)"):
            gk.Transformer.from_pipeline(f"+proj=hgridshift +grids={file}")


def test_pickles_run_without_the_files(tmp_path):
    write_velocities(tmp_path / "v.tif")
    master = written(tmp_path / "m.json", model(tmp_path, TIME_FUNCTIONS[:1]))
    cases = {
        f"tinshift +file={written(tmp_path / 'net.json', triangulation())}": (3.4e6, 7e6, 0.0),
        f"defmodel +model={master}": (170.0, -40.0, 0.0),
        f"deformation +grids={tmp_path}/v.tif +t_epoch=2000": geocentric(12, 56, 20, 66)[:, 0],
        f"gridshift +grids={write_projected_grid(tmp_path / 'p.tif')}": (-6.9e5, -1.09e6, 0.0),
    }
    made = [gk.Transformer.from_pipeline(f"+proj={text}") for text in cases]
    stored = pickle.dumps(made)
    for file in tmp_path.iterdir():
        file.unlink()
    for first, loaded, point in zip(made, pickle.loads(stored), cases.values(), strict=True):
        assert loaded.forward(*point, epoch=2020) == first.forward(*point, epoch=2020)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"file_type": "other"}, "not triangulation_file"),
        ({"format_version": "2.0"}, "format_version '2.0' is unknown"),
        ({"transformed_components": [["x"]]}, "not horizontal, vertical or both"),
        ({"triangles": [[0, 1, 300]]}, "not one of its 300"),
        ({"triangles": [[0, 1, -1]]}, "not one of its 300"),
        ({"triangles": [[0, 1]]}, "not rows of 3 values"),
        ({"triangles": [[0, 1, "2"]]}, "other than a plausible number"),
        ({"triangles": [[0, 1, 1]]}, "none of its triangles has an area"),
        ({"vertices": [[float("nan")] * 6]}, "other than a plausible number"),
        ({"vertices_columns": list("abcdef")}, "lack the column source_x"),
        ({"fallback_strategy": 3}, "not text"),
    ],
)
def test_a_damaged_triangulation(tmp_path, change, told):
    file = written(tmp_path / "net.json", triangulation() | change)
    with pytest.raises(gk.InputError, match=f"net.json: .*{re.escape(told)}"):
        gk.Transformer.from_pipeline(f"+proj=tinshift +file={file}")


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"extent": box(1, 2, 3)}, "is not west, south, east and north"),
        ({"time_extent": {"first": "soon", "last": on(2020)}}, "not an ISO 8601 date"),
        ({"horizontal_offset_unit": "degree"}, "the unit 'metre' does not suit"),
        ({"definition_crs": "EPSG:4326"}, "differ"),
        ({"source_crs": "EPSG:2193", "definition_crs": "EPSG:2193"}, "in projected coordinates"),
        ({"components": [7]}, "lacks 'displacement_type'"),
        ({"components": [7] * (_limits.MOST_MODEL_COMPONENTS + 1)}, "101 components"),
    ],
)
def test_a_damaged_model(tmp_path, change, told):
    file = written(tmp_path / "m.json", model(tmp_path, TIME_FUNCTIONS[:1]) | change)
    with pytest.raises(gk.InputError, match=re.escape(told)):
        gk.Transformer.from_pipeline(f"+proj=defmodel +model={file}")


@pytest.mark.parametrize("step", ["tinshift +file", "defmodel +model"])
def test_files_that_are_absent_huge_or_no_json(tmp_path, step):
    text = f"+proj={step}={tmp_path / 'f.json'}"
    with pytest.raises(gk.InputError, match="cannot find the file"):
        gk.Transformer.from_pipeline(text)
    (tmp_path / "f.json").write_text("[" * 100_000)
    with pytest.raises(gk.InputError, match="no JSON"):
        gk.Transformer.from_pipeline(text)
    with (tmp_path / "f.json").open("wb") as file:
        file.truncate(_limits.LARGEST_MODEL_FILE + 1)
    with pytest.raises(gk.InputError, match="100,000,001 bytes"):
        gk.Transformer.from_pipeline(text)
