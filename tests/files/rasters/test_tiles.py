"""Files that are tiles of one grid give what the whole would."""

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal


def write(name, values, top=0, left=0, nodata=None, scale=1.0):
    place = rasterio.Affine(30, 0, 5e5 + 30 * left, 0, -30, 5.5e6 - 30 * top)
    count, rows, columns = values.shape
    with rasterio.open(
        name, "w", "GTiff", columns, rows, count, "EPSG:32632", place, values.dtype, nodata
    ) as file:
        file.write(values)
        file.scales = [scale] * count
    return name


@pytest.mark.parametrize("options", ["--resolution 30", "--to 4326 --resampling cubic"])
@pytest.mark.parametrize(
    ("dtype", "nodata"), [("uint8", None), ("int16", -9), ("float32", np.nan), ("float32", -3.4e38)]
)
def test_tiles_give_the_file_of_the_whole(run, options, dtype, nodata):
    values = np.random.default_rng(0).integers(0, 256, (2, 40, 60)).astype(dtype)
    corners = [(20, 30), (0, 0), (20, 0), (0, 30)]
    if nodata is not None:
        corners.pop()
        values[:, :20, 30:] = values[:, 25, 5] = nodata
    tiles = [
        write(f"{j}&{i}.tif", values[:, j : j + 20, i : i + 30], j, i, nodata) for j, i in corners
    ]
    run(f"{write('in.tif', values, nodata=nodata)} whole.tif {options}")
    run(f"{' '.join(tiles)} joined.tif {options}")
    with rasterio.open("whole.tif") as whole, rasterio.open("joined.tif") as joined:
        assert joined.transform.almost_equals(whole.transform, 1e-9)
        assert_array_equal(joined.read(), whole.read())
        assert_array_equal(joined.read_masks(), whole.read_masks())


def test_a_hole_between_tiles_without_nodata_is_a_gap(run):
    ones = np.ones((1, 4, 4), "int16")
    run(f"{write('a.tif', ones)} {write('b.tif', 0 * ones, left=5)} out.tif")
    with rasterio.open("out.tif") as file:
        assert file.read(1, masked=True)[0].tolist() == [1] * 4 + [None] + [0] * 4


def test_tiles_keep_their_own_scales(run):
    ones = np.ones((1, 4, 4), "int16")
    run(f"{write('a.tif', ones)} {write('b.tif', ones, left=4, scale=2.0)} out.tif")
    with rasterio.open("out.tif") as file:
        assert (file.read(1)[0] * file.scales[0]).tolist() == [1] * 4 + [2] * 4
