"""A name that PROJ does not know is refused, in a pipeline and in a CRS."""

import pickle
import re

import pyproj
import pytest
from projection_cases import all_cases

import geokernels as gk
from geokernels import compat
from geokernels._planning.spelling import check_spelling

UTM = "+proj=utm +zone=32"
READERS = [gk.Transformer.from_pipeline, lambda text: gk.Transformer(4326, text)]


@pytest.mark.parametrize("read", READERS, ids=["pipeline", "crs"])
@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("+proj=tmerc +lon0=9", "did you mean +lon_0?"),
        ("+proj=tmerc +k0=0.9996", "did you mean +k_0?"),
        ("+proj=tmerc +LON_0=9", "did you mean +lon_0?"),
        (f"{UTM} +sout", "did you mean +south?"),
        (f"{UTM} +elps=intl", "did you mean +ellps?"),
        (f"{UTM} +unit=ft", "did you mean +units?"),
        (f"{UTM} +quux=1", "no parameter +quux: correct it"),
        (f"{UTM} +zone=33", "+zone is given twice"),
    ],
)
def test_a_slip_is_refused(read, text, told):
    with pytest.raises(gk.CRSError, match=re.escape(told)):
        read(text)


def test_a_slip_in_a_dict_or_a_pyproj_crs_is_refused():
    values = {"proj": "tmerc", "lon0": 9}
    for crs in (values, pyproj.CRS(values)):
        with pytest.raises(gk.CRSError, match="did you mean"):
            gk.Transformer(4326, crs)


@pytest.mark.parametrize(
    "extra",
    [
        "+no_defs +wktext +type=crs",
        "+nodefs",
        "+unit=m",
        "+lat_ts=30",
        "+zone=32.0",
        "+title=WGS 84 / UTM 32 +no_defs",
        "+no_defs <>",
    ],
)
def test_what_real_files_carry_is_read_without_a_word(extra):
    found = gk.transform(10, 50, source=4326, target=f"{UTM} +datum=WGS84 {extra}")
    assert found == pytest.approx(pyproj.Proj(32632)(10, 50), rel=0, abs=1e-6)


def test_no_projections_own_parameter_is_refused():
    for case in all_cases():
        check_spelling(case.definition)


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_a_slip_that_an_earlier_release_stored_runs_as_it_did():
    stored = pickle.dumps(gk.Transformer.from_pipeline("+proj=merc +lat_1=5"))
    found = pickle.loads(stored.replace(b"lat_1", b"lat1_")).forward(10, 50)
    assert found == pytest.approx(pyproj.Proj("+proj=merc")(10, 50), rel=0, abs=1e-3)


def test_compat_passes_over_a_slip_as_pyproj_does():
    text = "+proj=tmerc +lon0=9 +ellps=WGS84"
    ours, theirs = (m.Transformer.from_crs(4326, text).transform(50, 10) for m in (compat, pyproj))
    assert ours == pytest.approx(theirs, rel=0, abs=1e-4)
    assert compat.Proj(text)(10, 50) == pytest.approx(pyproj.Proj(text)(10, 50), rel=0, abs=1e-4)
