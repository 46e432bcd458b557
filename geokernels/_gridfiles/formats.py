"""Tell the format of a grid file from its first bytes, and read it."""

from pathlib import Path

import numpy as np

from geokernels._errors import InputError
from geokernels._gridfiles.contents import LAYOUTS
from geokernels._gridfiles.ctable2 import is_ctable2, read_ctable2
from geokernels._gridfiles.geotiff import read_geotiff
from geokernels._gridfiles.gtx import read_gtx
from geokernels._gridfiles.ntv1 import is_ntv1, read_ntv1
from geokernels._gridfiles.ntv2 import is_ntv2, read_ntv2
from geokernels._gridfiles.tiff_images import is_tiff
from geokernels._kernels.core.shift_grid import Subgrid
from geokernels._kernels.steps.gridshift import Content


def null_grid(content: Content) -> Subgrid:
    return Subgrid(-180, -90, 180, 90, np.zeros((3, 3, len(LAYOUTS[content].components))))


def read_subgrids(path: Path, content: Content) -> list[Subgrid]:
    try:
        with path.open("rb") as file:
            start = file.read(16)
        # A damaged file may hold any bits, and the readers' checks deal with those.
        with np.errstate(all="ignore"):
            if is_tiff(start):
                return read_geotiff(path, content)
            if is_ntv2(start):
                return read_ntv2(path) if content == "horizontal" else []
            if is_ntv1(start):
                return read_ntv1(path) if content == "horizontal" else []
            if is_ctable2(start):
                fits = content in ("horizontal", "horizontal velocity")
                return read_ctable2(path, as_velocities=content != "horizontal") if fits else []
            if path.suffix.lower() == ".gtx":
                return read_gtx(path) if content == "vertical" else []
        raise InputError("it is no NTv1, NTv2, CTable2, GTX or GeoTIFF file")
    except (InputError, OSError) as error:
        raise InputError(f"cannot read the grid {path}: ", error) from None
