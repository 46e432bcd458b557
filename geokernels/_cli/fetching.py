"""Download PROJ's grids. Only `geokernels operations --fetch` does, and nothing else connects."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.request import Request, urlopen

from pyproj.datadir import get_user_data_dir

from geokernels import __version__
from geokernels._cli.progress import progress_bar
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.atomic import whole_or_nothing
from geokernels._gridfiles import is_missing
from geokernels._gridfiles.contents import LAYOUTS
from geokernels._gridfiles.deformation_model import read_deformation_model
from geokernels._gridfiles.formats import read_subgrids
from geokernels._gridfiles.proj_data import CDN, is_triangulation
from geokernels._gridfiles.triangulation import read_triangulation

_PLAIN_NAME = re.compile(r"\w[\w.+-]*\.(tif|json)", re.ASCII)
_CHUNK = 2**16
_PATIENCE_SECONDS = 60


def fetch(names: Sequence[str]) -> None:
    """Into PROJ's user folder. A file that the server fails to give does not hold up the others."""
    for module in ("rasterio", "tifffile") if any(n.endswith(".tif") for n in names) else ():
        require(module, "io")
    folder = Path(get_user_data_dir())
    endpoint = (os.environ.get("PROJ_NETWORK_ENDPOINT") or CDN).rstrip("/")
    print(f"Fetching {len(names)} file{'s' * (len(names) > 1)} from {endpoint} into {folder}")
    failures = []
    for name in names:
        try:
            _fetch(name, endpoint, folder)
        except InputError as error:
            failures.append(f"{name} was not installed: {error}")
        except OSError as error:
            failures.append(f"{name} cannot be written in {folder}: {error.strerror or error}")
            break
    if failures:
        raise InputError("; ".join(failures))


def _fetch(name: str, endpoint: str, folder: Path) -> None:
    if not _PLAIN_NAME.fullmatch(name):
        raise InputError(f"{name!r:.80} is not the plain name of a grid")
    folder.mkdir(parents=True, exist_ok=True)
    with whole_or_nothing(folder / name, overwrite=True) as draft:
        with draft.open("wb") as file:
            file.writelines(_chunks(f"{endpoint}/{name}", name))
            file.flush()
            os.fsync(file.fileno())
        # A model counts as installed once its master file is, so its grids come first.
        for part in filter(is_missing, _check(draft)):
            _fetch(part, endpoint, folder)
    print(f"  {name}  {_size((folder / name).stat().st_size)}", flush=True)


def _chunks(address: str, name: str) -> Iterator[bytes]:
    """Every failure of the server or the line is an `InputError`, to tell it from the disk's."""
    try:
        request = Request(address, headers={"User-Agent": f"geokernels/{__version__}"})
        with urlopen(request, timeout=_PATIENCE_SECONDS) as response:
            yield from _with_progress(response, name)
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"cannot download {address}: {error}") from None


def _with_progress(response: Any, name: str) -> Iterator[bytes]:
    received, size = 0, int(response.headers.get("Content-Length", 0))
    with progress_bar(f"{name}  {_size(size) if size else ''}") as show:
        while chunk := response.read(_CHUNK):
            received += len(chunk)
            show(received / size if size else None)
            yield chunk
    if received < size:
        raise HTTPException(f"it broke off after {received:,} of {size:,} bytes")


def _size(count: int) -> str:
    return f"{count / 1e6:.1f} MB" if count >= 100_000 else f"{count / 1e3:.1f} kB"


def _check(path: Path) -> list[str]:
    """Read it as a transformation would. Gives the names of the grids that it refers to."""
    try:
        if is_triangulation(path.name):
            read_triangulation(str(path))
        elif path.suffix == ".json":
            parts = [each["file"] for each in read_deformation_model(str(path))["components"]]
            if any(part.endswith(".json") for part in parts):
                raise InputError("a component of the model is no GeoTIFF")
            return parts
        elif not _holds_a_grid(path):
            raise InputError("it holds no shifts or heights")
    except InputError as error:
        raise InputError("what the server sent is of no use: ", error) from None
    return []


def _holds_a_grid(path: Path) -> bool:
    """A sound file may raise when asked for another content than its own, or in another unit."""
    first, *others = LAYOUTS
    for content in others:
        with suppress(InputError):
            if read_subgrids(path, content):
                return True
    return bool(read_subgrids(path, first))
