"""Draw the pictures of distortion that the README and the docs show."""

from pathlib import Path

import matplotlib.pyplot as plt

import geokernels as gk
from geokernels._cli import main as command

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def save(ax: plt.Axes, name: str) -> None:
    ax.figure.savefig(IMAGES / name, dpi=100, bbox_inches="tight", metadata={"Software": None})


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    save(gk.plot.distortion(22391), "lambert-nord-tunisie.png")
    save(gk.plot.tissot("+proj=wintri +lat_1=50.4598 +R=6371000"), "tissot-winkel.png")
    output = ["--plot", str(IMAGES / "compare-tunisia.png"), "--dpi", "120", "--overwrite"]
    command(["compare", "2088", "22391", "22332", "--region", "8.5", "36", "11", "37.3", *output])


if __name__ == "__main__":
    main()
