"""Write small grids in the formats that PROJ reads."""

import struct
from typing import NamedTuple

import numpy as np
import tifffile


class Patch(NamedTuple):
    """Degrees; values by rows from the south and columns from the west, then east, north, up."""

    west: float
    south: float
    step: float
    values: np.ndarray
    name: str = "TOP"
    parent: str = "NONE"


def patch(west, south, step, rows, columns, components=2, *, seed=0, mean=5.0, spread=0.3, **names):
    values = np.random.default_rng(seed).normal(mean, spread, (rows, columns, components))
    return Patch(west, south, step, values.astype(np.float32), **names)


def town_network(count, width):
    """A triangulation of a country, with `count` vertices in a town that is `width` metres wide.
    Gives the document, and the town's box."""
    from scipy.spatial import Delaunay

    random, corner = np.random.default_rng(3), np.array([3.4e6, 7.1e6])
    country = random.uniform((3.0e6, 6.6e6), (3.8e6, 7.8e6), (500, 2))
    source = np.vstack([country, corner + random.uniform(0, width, (count, 2))])
    target = source + [-2_999_950, -2800] + random.normal(0, width / count / 100, source.shape)
    document = {
        "file_type": "triangulation_file",
        "format_version": "1.1",
        "transformed_components": ["horizontal"],
        "vertices_columns": ["source_x", "source_y", "target_x", "target_y"],
        "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
        "vertices": np.hstack([source, target]).tolist(),
        "triangles": Delaunay(source - corner).simplices.tolist(),
    }
    return document, (*corner, *corner + width)


def ntv2_bytes(patches, order="<"):
    def record(key, value):
        if isinstance(value, str):
            return f"{key:8}{value:8}".encode()
        return f"{key:8}".encode() + struct.pack(
            order + ("i4x" if type(value) is int else "d"), value
        )

    def header(**records):
        return b"".join(record(*item) for item in records.items())

    content = header(NUM_OREC=11, NUM_SREC=11, NUM_FILE=len(patches), GS_TYPE="SECONDS")
    content += header(VERSION="NTv2.0", SYSTEM_F="FROM", SYSTEM_T="TO")
    content += header(MAJOR_F=6378137.0, MINOR_F=6356752.3, MAJOR_T=6378137.0, MINOR_T=6356752.3)
    for each in patches:
        rows, columns, _ = each.values.shape
        west, south, step = (3600.0 * degrees for degrees in each[:3])
        content += header(SUB_NAME=each.name, PARENT=each.parent, CREATED="", UPDATED="")
        content += header(S_LAT=south, N_LAT=south + step * (rows - 1))
        content += header(E_LONG=-west - step * (columns - 1), W_LONG=-west)
        content += header(LAT_INC=step, LONG_INC=step, GS_COUNT=rows * columns)
        nodes = np.zeros((rows, columns, 4), f"{order}f4")
        nodes[..., 0], nodes[..., 1] = each.values[:, ::-1, 1], -each.values[:, ::-1, 0]
        content += nodes.tobytes()
    return content + record("END", 0)


def ntv1_bytes(each):
    rows, columns, _ = each.values.shape
    north, east = each.south + each.step * (rows - 1), each.west + each.step * (columns - 1)
    sides = {"S LAT": each.south, "N LAT": north, "E LONG": -east, "W LONG": -each.west}
    content = b"HEADER  " + struct.pack(">i4x", 12)
    for key, value in (sides | {"N GRID": each.step, "W GRID": each.step}).items():
        content += f"{key:8}".encode() + struct.pack(">d", value)
    content += b"TYPE    SECONDS FROM    NAD27   TO      NAD83   " + bytes(32)
    return content + (each.values[:, ::-1, ::-1] * [1, -1]).astype(">f8").tobytes()


def ctable2_bytes(each):
    """The values go in as they are."""
    place = np.radians([each.west, each.south, each.step, each.step])
    header = struct.pack("<96s4d2i24x", b"CTABLE V2.0", *place, *each.values.shape[1::-1])
    return header + each.values.astype("<f4").tobytes()


def gtx_bytes(each):
    header = struct.pack(
        ">4d2i", each.south, each.west, each.step, each.step, *each.values.shape[:2]
    )
    return header + each.values.astype(">f4").tobytes()


def write_geotiff(
    path, patches, kind, bands, *, nodes_are_points=True, nodata=None, projected=None, **items
):
    """`bands` has a dict of GDAL's band metadata for each component; `projected` is a code."""
    with tifffile.TiffWriter(path) as file:
        for each in patches:
            named = {"TYPE": kind, "grid_name": each.name, **items}
            if each.parent != "NONE":
                named["parent_grid_name"] = each.parent
            text = "".join(f'<Item name="{k}">{v}</Item>' for k, v in named.items() if v)
            for sample, band in enumerate(bands):
                for key, value in band.items():
                    role = f' role="{key.lower()}"' if key.isupper() else ""
                    text += f'<Item name="{key}" sample="{sample}"{role}>{value}</Item>'
            margin = 0 if nodes_are_points else each.step / 2
            north = each.south + each.step * (len(each.values) - 1)
            keys = 1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1 + nodes_are_points, 2048, 0, 1, 4326
            if projected:
                keys = *keys[:7], 1, *keys[8:12], 3072, 0, 1, projected
            tags = [
                (33550, "d", 3, (each.step, each.step, 0)),
                (33922, "d", 6, (0, 0, 0, each.west - margin, north + margin, 0)),
                (34735, "H", len(keys), keys),
                (42112, "s", 0, f"<GDALMetadata>{text}</GDALMetadata>"),
            ]
            file.write(
                np.moveaxis(each.values[::-1], -1, 0).squeeze(),
                photometric="minisblack",
                planarconfig="separate" if len(bands) > 1 else None,
                compression="zlib",
                metadata=None,
                extratags=tags + [(42113, "s", 0, str(nodata))] * (nodata is not None),
            )
    return path
