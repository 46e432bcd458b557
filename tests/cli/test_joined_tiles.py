"""`geokernels reproject` on many GeoTIFFs of one grid."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_array_equal

from geokernels._cli import main
from geokernels._files.rasters import tiles

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


@pytest.mark.parametrize("method", ["first", "last"])
@pytest.mark.parametrize("gaps", ["nodata", "nan", "mask", "alpha", "none"])
def test_overlapping_tiles_show_through_each_others_gaps(gaps, method, tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "_MOST_OPEN", 2)
    random, paths = np.random.default_rng(1), [str(tmp_path / f"{k}.tif") for k in range(6)]
    profile = {"crs": "EPSG:32632", "nodata": 7 if gaps == "nodata" else None}
    profile |= {"photometric": "RGB", "alpha": "YES"} if gaps == "alpha" else {}
    expected = np.full((3, 20, 28), np.nan)
    for path, (row, column) in zip(paths, np.ndindex(2, 3), strict=True):
        values = random.integers(8, 256, (3, 12, 12)).astype("f4" if gaps == "nan" else "u1")
        valid = (random.random((12, 12)) < 0.7) | (gaps == "none")
        seen, place = (
            np.where(valid, values, np.nan),
            expected[:, 8 * row :, 8 * column :][:, :12, :12],
        )
        np.copyto(place, seen, where=np.isnan(place) if method == "first" else valid)
        values[:, ~valid] = np.nan if gaps == "nan" else 7
        if gaps == "alpha":
            values = np.concatenate([values, np.uint8([valid]) * 255])
        corner = Affine(30, 0, 5e5 + 240 * column, 0, -30, 55e5 - 240 * row)
        shape = {"count": len(values), "dtype": values.dtype, "transform": corner}
        with rasterio.open(path, "w", "GTiff", 12, 12, **shape, **profile) as file:
            file.write(values)
            if gaps == "mask":
                file.write_mask(valid)
    assert main(["reproject", *paths, str(tmp_path / "out.tif"), "--method", method]) == 0
    with rasterio.open(tmp_path / "out.tif") as file:
        assert_array_equal(file.read([1, 2, 3], masked=True).astype(float).filled(np.nan), expected)
