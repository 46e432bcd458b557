"""Draw the Tissot plots of docs/projections.md.

python scripts/projection_gallery.py
"""

from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import geokernels as gk

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
RADIUS = 6_371_000


def square(reach):
    return tuple(RADIUS * reach * side for side in (-1, -1, 1, 1))


# Each is a PROJ string without its sphere, and the bounds of a map that has no end.
WORLD = {
    "moll": None,
    "eqearth": None,
    "hammer": None,
    "sinu": None,
    "robin": None,
    "wintri +lat_1=50.46": None,
    "natearth": None,
    "mill": None,
    "ob_tran +o_proj=moll +o_lat_p=45 +o_lon_p=-90 +lon_0=-90": None,
}
ROUND = {
    "bonne +lat_1=45": None,
    "eqdc +lat_1=40 +lat_2=70": None,
    "leac +lat_1=30": None,
    "lagrng": square(2.05),
    "littrow": square(2.2),
    "gstmerc": square(1.5),
    "geos +h=35786023": None,
    "nsper +h=1e7 +lat_0=40": None,
}
INTERRUPTED = dict.fromkeys(
    ["eck4", "kav7", "collg", "igh", "imoll_o +lon_0=-160", "healpix"],
)


def draw(maps, rows, inches, name):
    figure = Figure(figsize=inches, dpi=90, layout="constrained")
    panels = figure.subplots(rows, len(maps) // rows).flat
    for ax, (definition, bounds) in zip(panels, maps.items(), strict=True):
        crs = f"+proj={definition} +R={RADIUS}"
        gk.plot.tissot(crs, ax=ax, bounds=bounds, spacing=30, radius=600_000)
        ax.set_title(" ".join(definition.split()[:3]), fontsize=10, pad=14)
        ax.set_xlabel("")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    picture.convert("RGB").quantize(48).save(IMAGES / name, optimize=True)


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    draw(WORLD, 3, (12, 7.2), "tissot-world.png")
    draw(ROUND, 2, (12, 6.4), "tissot-classical.png")
    draw(INTERRUPTED, 2, (12, 4.8), "tissot-interrupted.png")
