"""Pyprojs other than the tested ones."""

import re
import runpy
from pathlib import Path

import pyproj
import pytest

import geokernels as gk
from geokernels.compat import _pyproj_internals


class OtherGeod(pyproj._geod.Geod):
    def _fwd(self, lons, lats, az, dist, radians=False, return_back_azimuth=True, unroll=False):
        raise NotImplementedError


@pytest.mark.parametrize(
    ("owner", "name", "changed", "cause"),
    [
        (pyproj.utils, "_copytobuffer", None, "AttributeError.*_copytobuffer"),
        (pyproj.utils, "_convertback", lambda kind, buffer, more: buffer, "TypeError.*more"),
        (pyproj.utils, "_convertback", lambda kind, buffer: buffer, "buffers changed"),
        (pyproj.Transformer, "_transformer", None, "AttributeError.*_transformer"),
        (pyproj._geod, "Geod", OtherGeod, "_fwd changed"),
        (pyproj.transformer, "TransformerFromCRS", pyproj.aoi.BBox, "from_crs changed"),
    ],
)
def test_a_change_is_named_with_the_pyproj_to_install(monkeypatch, owner, name, changed, cause):
    if changed:
        monkeypatch.setattr(owner, name, changed)
    else:
        monkeypatch.delattr(owner, name)
    with pytest.raises(gk.UnsupportedError, match=f"{cause}.*pip install 'pyproj<="):
        runpy.run_path(_pyproj_internals.__file__)


def test_two_modules_use_pyprojs_private_interfaces():
    private = re.compile(
        r"(?<![\w.])pyproj(\.\w+)*\._[a-z]|from pyproj\S* import _|_transformer_maker"
        r"|\._transformer\._|\._local\b|_copytobuffer|_convertback"
    )
    sources = Path(gk.__file__).parent.rglob("*.py")
    users = {path.name for path in sources if private.search(path.read_text("utf-8"))}
    assert users == {"_pyproj_internals.py", "_pyproj_contexts.py"}
