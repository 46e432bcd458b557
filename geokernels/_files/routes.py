"""`geokernels transform`: each kind of file to the code that reads it."""

from geokernels._errors import InputError, warn
from geokernels._extras import require
from geokernels._files.atomic import is_zarr
from geokernels._files.delimited.streams import PIPE
from geokernels._files.gis_formats import DRIVERS, GEOPACKAGE, LAS, gis_input, gis_output
from geokernels._files.gis_job import Report
from geokernels._files.points import routes as points
from geokernels._files.points.request import Request
from geokernels._files.table_formats import input_format
from geokernels._files.vectors.wkt_sniffing import has_wkt


def transform_path(
    request: Request, layer: str | None, scheduler: str, workers: int | None
) -> Report:
    if request.input.is_dir() and not is_zarr(request.input) and layer is None:
        from geokernels._files.partitions import transform_folder

        return transform_folder(request, transform_file, scheduler, workers)
    if scheduler not in ("threads", "synchronous") or workers is not None:
        warn(
            "--scheduler and --workers are for folders: one file is read here", category=UserWarning
        )
    return transform_file(request, layer)


def transform_file(request: Request, layer: str | None = None) -> Report:
    kind, wanted = gis_input(request.input), gis_output(request.output)
    if layer is not None and kind != GEOPACKAGE:
        raise InputError(f"--layer is for GeoPackages, and {request.input} is none")
    if LAS in (kind, wanted):
        if kind != wanted:
            raise InputError("LAS and LAZ files are written as .las or .laz, and nothing else is")
        from geokernels._files.clouds.transform import transform_cloud

        return transform_cloud(request)
    kind = kind or input_format(request.input)
    is_table = kind in ("text", "xlsx")
    is_wkt = is_table and request.input != PIPE and request.input.is_file() and has_wkt(request)
    is_bare = kind == "parquet" and request.pipeline is not None
    if not (wanted or is_wkt) and (is_table or kind in ("netcdf", "zarr") or is_bare):
        return points.transform_file(request)
    if is_wkt or kind in DRIVERS or wanted in DRIVERS:
        require("shapely" if is_wkt else "pyogrio", "vector")  # before pyarrow names another extra
    from geokernels._files.vectors.routes import transform_vectors

    return transform_vectors(request, "wkt" if is_wkt else kind, wanted, layer)
