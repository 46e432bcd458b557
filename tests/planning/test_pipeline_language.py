"""The parameters that any step may have, and the rules for joining steps."""

import pickle
import re
import warnings
from datetime import date

import numpy as np
import pyproj
import pytest
from grid_files import gtx_bytes, ntv2_bytes, patch
from versus_pyproj import (
    DEGREES,
    METRES,
    assert_near,
    assert_pipeline_agrees,
    on_data_path,
    scatter,
)

import geokernels as gk
from geokernels._kernels.steps import Point
from geokernels._planning.assemble import assemble, in_degrees

PLACES = scatter(9.1, 50.1, 10.9, 51.7, 50, heights=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("language")
    (folder / "own.gsb").write_bytes(ntv2_bytes([patch(9, 50, 0.5, 5, 5)]))
    (folder / "own.gtx").write_bytes(gtx_bytes(patch(9, 50, 0.5, 5, 5, 1, mean=40)))
    (folder / "own").write_text("# grids\n<a> proj=merc # plain\n  ellps=intl x_0=7 <>\n<b> x=1")
    with on_data_path(folder):
        yield folder


def assert_as_proj(text, given=PLACES, same=None, limit=1e-4):
    """Both ways, on floats, so that nothing is compiled."""
    ours, peer = in_degrees(assemble(text)), pyproj.Transformer.from_pipeline(same or text)
    expected = peer.transform(*given)
    units = [DEGREES if np.abs(each[:2]).max() < 400 else METRES for each in (given, expected)]
    assert_near(ours.transform(3, *given), expected, units[1], limit)
    back = peer.transform(*expected, direction="INVERSE")
    assert_near(ours.reversed().transform(3, *expected), back, units[0], limit)


@pytest.mark.parametrize("head", ["", "+inv"])
@pytest.mark.parametrize("omission", ["+omit_fwd", "+omit_inv", "+omit_fwd +inv", "+omit_inv=f"])
def test_one_way_steps(head, omission):
    steps = f"+step +proj=affine +xoff=7 {omission} +step +proj=affine +s11=2"
    assert_as_proj(f"+proj=pipeline {head} {steps}")


def test_omit_inv_compiled():
    shift = gk.Transformer.from_pipeline("+proj=pipeline +step +proj=affine +xoff=7 +omit_inv")
    assert (shift.forward(1, 2), shift.inverse(1, 2)) == ((8, 2), (1, 2))


@pytest.mark.parametrize(
    "text",
    [
        "+proj=pipeline +step +init=epsg:32632 +step +inv +init=epsg:27700",
        "+proj=pipeline +x_0=1 +step +init=own:a +y_0=2 +step +proj=axisswap +order=2,1",
        "+init=own:a +y_0=5",
        "+init=world:CH1903",
        "+init=ITRF2014:ITRF2008 +inv",
    ],
)
def test_init(folder, text):
    assert_as_proj(text)


def test_init_needs_no_fallback_and_travels_in_a_pickle(tmp_path):
    (file := tmp_path / "zones").write_text("<west> +proj=utm +zone=32 +datum=WGS84 <>")
    steps = "+proj=pipeline +step +inv +init={} +step +init=epsg:32633"
    stored = pickle.dumps(gk.Transformer.from_pipeline(steps.format(f"{file}:west")))
    file.unlink()
    expected = pyproj.Transformer.from_pipeline(steps.format("epsg:32632")).transform(6e5, 5e6)
    assert_near(pickle.loads(stored).forward(6e5, 5e6), expected, METRES, 1e-6)


DATUMS = "WGS84 GGRS87 carthage hermannskogel ire65 nzgd49 OSGB36"


@pytest.mark.parametrize(
    "text",
    [
        *(f"utm +zone=32 +datum={name}" for name in DATUMS.split()),
        "longlat +ellps=intl +towgs84=-81, -89,-115 ,0.48,0.02,0.41,-0.54 +pm=paris",
        "cart +datum=OSGB36 +towgs84=1,2,3",
        "merc +ellps=bessel +nadgrids=@absent.gsb,own.gsb +geoidgrids=own.gtx +vunits=ft",
        "longlat +geoidgrids=own.gtx +geoc +axis=neu",
        "geocent +nadgrids=own.gsb +lon_0=10 +axis=neu +units=km",
        "geogoffset +dlat=5 +lon_0=5 +z_0=2 +vunits=km +lon_wrap=-180",
        "helmert +x=1 +theta=2 +x_0=5 +units=ft",
        "affine +xoff=1 +axis=wsu",
    ],
)
def test_datum_parameters_and_other_options(folder, text):
    assert_as_proj(f"+proj={text}")


def test_grids_of_a_step_travel_in_a_pickle(tmp_path):
    (file := tmp_path / "gone.gsb").write_bytes(ntv2_bytes([patch(9, 50, 0.5, 5, 5)]))
    text = f"+proj=longlat +ellps=bessel +nadgrids={file}"
    expected = pyproj.Transformer.from_pipeline(text).transform(*PLACES)
    stored = pickle.dumps(gk.Transformer.from_pipeline(text))
    file.unlink()
    assert_near(pickle.loads(stored).forward(*PLACES), expected, DEGREES, 1e-4)


NEEDS = (
    "lat_1=30 lat_2=60 lat_3=10 lon_1=1 lon_2=20 lon_3=40 h=3e7 n=0.5 m=0.5 alpha=20 zone=32 "
    "lsat=2 path=20 o_proj=moll o_lat_p=40 plat_0=45 plon_0=9 phdg_0=10 inc_angle=98 ps_rev=0.07 "
    "asc_lon=10 dx=1 dy=1 dz=1 da=1 df=0 X_0=4e6 Y_0=1e6 Z_0=4e6 order=2,1 lat_0=40"
)
OPTIONS = (
    "lat_0=35 lon_0=7 k=0.9 k_0=0.9 x_0=70 y_0=80 z_0=9 t_0=1 units=ft vunits=ft pm=paris geoc "
    "lon_wrap=-180 axis=wsu towgs84=100,0,0 lat_ts=20 south"
)


def result_of(text):
    try:
        with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
            warnings.simplefilter("always")
            ours = in_degrees(assemble(text)).transform(3, *map(np.float64, (12, 44, 100)))
        theirs = pyproj.Transformer.from_pipeline(text).transform(12, 44, 100)
    except (gk.GeokernelsError, pyproj.exceptions.ProjError):
        return None
    return np.array([ours, theirs], float), " ".join(str(each.message) for each in caught)


@pytest.mark.slow
@pytest.mark.parametrize("name", pyproj.get_proj_operations_map())
def test_what_has_no_effect_here_has_none_in_proj(name):
    plain = " +".join([f"+proj={name} +ellps=WGS84", *NEEDS.split()])
    if name in ("topocentric", "molobadekas"):
        plain = f"+proj={name} +X_0=4e6 +Y_0=1e6 +Z_0=4e6 +px=1 +py=1 +pz=1"
        plain += " +convention=position_vector"
    if (first := result_of(plain)) is None:
        plain = f"+proj={name} +ellps=WGS84"
        if (first := result_of(plain)) is None:
            assert name in ("pipeline", "horner", "defmodel", "deformation") or "shift" in name
            return
    for option in OPTIONS.split():
        if (name, option) == ("s2", "pm=paris"):
            continue  # a listed difference
        if outcome := result_of(plain.replace(" ", f" +{option} ", 1)):
            (ours, theirs), message = outcome[0] - first[0], outcome[1]
            if np.isfinite([ours, theirs]).all():
                np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=2e-3, err_msg=option)
            if f"+{option} has no effect" in message:
                assert not np.any(np.abs(theirs) > 1e-6), option


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("+proj=merc +lat_1=5", "+lat_1=5 has no effect"),
        ("+proj=merc +lat_ts=30 +k_0=2", "+k_0=2 has no effect"),
        ("+proj=moll +geoc", "+geoc has no effect"),
        ("+proj=merc +datum=NAD27", "conus or alaska"),
        ("+proj=ups +x_0=5", "+x_0=5 has no effect"),
        ("+proj=pipeline +zone=3 +step +proj=merc +step +proj=noop", "on any step"),
    ],
)
def test_a_parameter_without_effect_warns(text, told):
    with pytest.warns(gk.AccuracyWarning, match=re.escape(told)) as caught:
        gk.Transformer.from_pipeline(text)
    assert [each.filename for each in caught] == [__file__]
    with pytest.warns(gk.AccuracyWarning):
        assert_as_proj(text)


@pytest.mark.parametrize("values", ["1,2", "1,2,3,4", "1,2,3,4,5,6", "1,2,3,4,5,6,7,8"])
def test_a_shift_with_too_few_or_too_many_numbers_is_refused(values):
    with pytest.raises(gk.CRSError, match="takes 3 or 7 numbers"):
        gk.Transformer.from_pipeline(f"+proj=merc +towgs84={values}")


def test_a_stored_shift_with_too_few_numbers_runs_as_it_did():
    whole = gk.Transformer.from_pipeline("+proj=merc +towgs84=1,2,0")
    stored = pickle.loads(pickle.dumps(whole).replace(b"towgs84=1,2,0", b"towgs84=1,2.0"))
    assert stored.operations[0].pipeline.endswith("1,2.0")
    assert stored.forward(9.0, 50.0) == whole.forward(9.0, 50.0)


def test_a_parameter_of_the_whole_pipeline_need_not_suit_every_step():
    assert_as_proj("+proj=pipeline +zone=32 +step +proj=utm +step +proj=affine +xoff=1")


def test_a_national_grid_keeps_its_own_ellipsoid():
    with pytest.warns(gk.AccuracyWarning, match="ellps=bessel only"):
        assert_as_proj("+proj=krovak +ellps=GRS80", same="+proj=krovak +ellps=bessel")


def test_a_parameter_that_proj_would_apply_twice_is_refused():
    text = "+proj=pipeline +x_0=5 +step +proj=merc +step +proj=affine +yoff=1"
    assert pyproj.Transformer.from_pipeline(text).transform(0, 0) == (10, 1)
    with pytest.raises(gk.UnsupportedError, match=r"\+x_0=5 to the step \+proj=affine as well"):
        gk.Transformer.from_pipeline(text)


def test_rotated_pole_with_lon_wrap_warns_each_time():
    crs = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=30 +lon_wrap=180 +ellps=WGS84"
    expected = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(10, 48)
    for _ in range(2):
        with pytest.warns(gk.AccuracyWarning, match="lon_wrap=180 has no effect"):
            assert_near(gk.transform(10, 48, source=4326, target=crs), expected, DEGREES, 1e-6)


@pytest.mark.parametrize(
    "steps",
    [
        "merc, utm +zone=32",
        "merc, affine, merc",
        "merc +inv, merc +inv",
        "cart, merc +inv",
        "merc, cart +inv",
        "longlat, helmert +x=1",
        "unitconvert +xy_in=rad +xy_out=deg, merc",
        "merc, unitconvert +xy_in=deg +xy_out=rad",
    ],
)
def test_an_impossible_pipeline_is_an_error(steps):
    text = " +step +proj=".join(["+proj=pipeline", *steps.split(", ")])
    with pytest.raises(pyproj.exceptions.ProjError):
        pyproj.Transformer.from_pipeline(text)
    with pytest.raises(gk.CRSError, match=r"impossible: step 1 .* gives .*, but step \d .* takes"):
        gk.Transformer.from_pipeline(text, fallback=True)


def test_a_helmert_step_on_projected_coordinates_warns():
    steps = "+proj=pipeline +step +proj=merc +step +proj="
    with pytest.warns(gk.AccuracyWarning, match="PROJ would refuse"):
        assert_as_proj(f"{steps}helmert +x=200", same=f"{steps}affine +xoff=200")


YEARS = np.append(np.random.default_rng(1).uniform(1860, 2110, 500), [2000, 2020, 2020.9999])
UNITS = "decimalyear", "mjd", "gps_week", "yyyymmdd"


@pytest.mark.parametrize("given", UNITS)
@pytest.mark.parametrize("wanted", UNITS)
def test_units_of_time(given, wanted):
    def by_pyproj(start, end, times):
        text = f"+proj=unitconvert +t_in={start} +t_out={end}"
        return pyproj.Transformer.from_pipeline(text).transform(*[0 * times] * 3, times)[3]

    times = by_pyproj("decimalyear", given, YEARS)
    steps = assemble(f"+proj=unitconvert +t_in={given} +t_out={wanted}")
    found = steps.forward(Point(0.0, 0.0, 0.0, times)).t
    np.testing.assert_allclose(found, by_pyproj(given, wanted, times), rtol=0, atol=1e-9)


DRIFT = "+step +proj=helmert +dx=0.1 +t_epoch=2000"


@pytest.mark.parametrize(
    ("steps", "epoch"),
    [
        (f"unitconvert +t_in=yyyymmdd +t_out=decimalyear {DRIFT} +omit_inv", 20240229),
        (f"affine +toff=5 +tscale=1.001 {DRIFT} +step +proj=affine +toff=-3", 2010),
        ("axisswap +order=4,3,-2,1 +step +proj=axisswap +order=1,2,-4,3 +omit_inv +omit_fwd", 2010),
    ],
)
def test_steps_that_change_the_time(steps, epoch):
    text, epochs = f"+proj=pipeline +step +proj={steps}", np.full(50, float(epoch))
    assert_pipeline_agrees(text, PLACES, units=(METRES, METRES), epoch=epochs)


def test_epochs_that_a_pipeline_cannot_take():
    text = f"+proj=pipeline +step +proj=unitconvert +t_in=yyyymmdd +t_out=decimalyear {DRIFT}"
    by_digits = gk.Transformer.from_pipeline(text)
    assert np.isnan(by_digits.forward(1, 2, 3, epoch=20230229)).all()
    with pytest.raises(gk.InputError, match="in yyyymmdd: give epoch= numbers"):
        by_digits.forward(1, 2, 3, epoch=date(2020, 1, 1))
    with pytest.raises(gk.InputError, match="pass epoch="):
        gk.Transformer.from_pipeline("+proj=axisswap +order=4,2,3,1").forward(1, 2, 3)


@pytest.mark.parametrize("step", ["hgridshift +grids=own.gsb", "vgridshift +grids=own.gtx"])
def test_the_grid_of_an_earthquake(folder, step):
    text, epochs = f"+proj={step} +t_epoch=2010 +t_final=now", np.linspace(2000, 2020, 50)
    assert_pipeline_agrees(text, PLACES, epoch=epochs, limit=1e-4)
    with pytest.raises(gk.InputError, match="epoch="):
        gk.Transformer.from_pipeline(text).forward(10, 51, 3)
