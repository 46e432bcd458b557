"""The projections that stand on geodesics: their derivatives, and the edges of their maps."""

import exact_lines
import numpy as np
import pytest
from exact_lines import mp

import geokernels as gk
from geokernels._formula.dual import variables
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.projections.azimuthal.aeqd import _Geodesic
from geokernels._planning.catalogue import named_spheroid

pytestmark = pytest.mark.slow

A, F = 6378137.0, 1 / 298.257223563
FIELDS = ["meridional_scale", "parallel_scale", "areal_scale", "meridian_convergence"]


def exact(name, f, lat_0, azimuth, sigma):
    """A point and its `FIELDS`, by 30-digit differences along and across the geodesic."""

    def point(azimuth, sigma):
        line = exact_lines.geodesic(A, f, mp.radians(lat_0), azimuth, sigma)
        radius = line.distance if name == "aeqd" else line.reduced_length / line.scale
        return mp.matrix([line.lon, line.lat, radius * mp.sin(azimuth), radius * mp.cos(azimuth)])

    azimuth, sigma, step = mp.radians(azimuth), mp.mpf(sigma), mp.mpf("1e-9")
    here = point(azimuth, sigma)
    across = point(azimuth + step, sigma) - point(azimuth - step, sigma)
    along = point(azimuth, sigma * (1 + step)) - point(azimuth, sigma * (1 - step))
    slopes = mp.matrix([list(across), list(along)]).T
    jacobian = slopes[2:, :] * slopes[:2, :] ** -1
    e2 = f * (2 - mp.mpf(f))
    normal = A / mp.sqrt(1 - e2 * mp.sin(here[1]) ** 2)
    east = jacobian[:, 0] / (normal * mp.cos(here[1]))
    north = jacobian[:, 1] / (normal**3 * (1 - e2) / A**2)
    area, convergence = east[0] * north[1] - east[1] * north[0], mp.atan2(-north[0], north[1])
    fields = mp.norm(north), mp.norm(east), area, convergence
    return [float(mp.degrees(each)) for each in here[:2]], [float(each) for each in fields]


@pytest.mark.parametrize(("f", "lat_0"), [(F, 40), (F, 0), (0, -30)])
@pytest.mark.parametrize("name", ["aeqd", "gnom"])
def test_derivatives_to_twelve_digits(name, f, lat_0):
    crs = f"+proj={name} +lat_0={lat_0} +a={A} +f={f!r}"
    lines = [(30, 1e-9), (-100, 1e-5), (75, 0.02), (89, 1.0), (160, 1.4)]
    lines += [(90 + 1e-7, 3.11), (40, 3.11)] * (name == "aeqd")
    points, expected = zip(
        ((0, lat_0), (1, 1, 1, 0)), *(exact(name, f, lat_0, *each) for each in lines), strict=True
    )
    found = gk.distortion(crs, *np.transpose(points), fields=FIELDS)
    for field, values in zip(FIELDS[:3], np.transpose(expected), strict=False):
        np.testing.assert_allclose(getattr(found, field), values, rtol=1e-12, err_msg=field)
    convergence = np.radians(found.meridian_convergence)
    np.testing.assert_allclose(convergence, np.transpose(expected)[3], rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", ["aeqd", "gnom"])
def test_true_scale_at_and_beside_a_polar_centre(name):
    crs = f"+proj={name} +lat_0=90 +ellps=WGS84"
    found = gk.distortion(crs, 25, [90, 90 - 1e-9, 90 - 1e-6], fields=FIELDS)
    np.testing.assert_allclose([found.meridional_scale, found.parallel_scale], 1, rtol=1e-12)


def test_aeqd_ends_at_the_antipode():
    aeqd = gk.Transformer.from_pipeline("+proj=aeqd +lat_0=30 +ellps=WGS84")
    lon, lat = [180, 179.8, -179.9], [-30, -30, -30.001]
    x, y = aeqd.forward(lon, lat)
    np.testing.assert_allclose(aeqd.inverse(x, y)[1], lat, rtol=0, atol=1e-11)
    assert np.isnan(aeqd.inverse(x * 1.0001, y * 1.0001)).all()


def test_gnom_inverts_out_to_the_horizon():
    gnom = gk.Transformer.from_pipeline("+proj=gnom +lat_0=30 +ellps=WGS84")
    x = 10.0 ** np.arange(0, 14)
    np.testing.assert_allclose(gnom.forward(*gnom.inverse(x, -x)), [x, -x], rtol=1e-8)


def test_the_ellipsoidal_aeqd_refuses_second_derivatives():
    lon, lat = variables(*variables(10.0, 20.0))
    with pytest.raises(gk.UnsupportedError, match="first derivatives"):
        _Geodesic(named_spheroid("WGS84"), 40.0).forward(Degrees(lon), Degrees(lat))
