"""How much memory there is, so that a result too large for it is refused before it is begun."""

import contextlib
import ctypes
import os
from pathlib import Path

from geokernels._errors import InputError
from geokernels._limits import ASSUMED_MEMORY
from geokernels._messages import Part

ALWAYS_FITS = 1 << 27  # so an ordinary call reads no system file
_CGROUP = Path("/sys/fs/cgroup")


class _MemoryStatus(ctypes.Structure):
    """Windows' MEMORYSTATUSEX."""

    _fields_ = (
        ("dwLength", ctypes.c_uint32),
        ("dwMemoryLoad", ctypes.c_uint32),
        ("ullTotalPhys", ctypes.c_uint64),
        ("others", ctypes.c_uint64 * 6),
    )


def _physical_memory() -> int:
    with contextlib.suppress(AttributeError, ValueError, OSError):
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return pages * os.sysconf("SC_PAGE_SIZE")
    if windows := getattr(ctypes, "windll", None):
        status = _MemoryStatus(ctypes.sizeof(_MemoryStatus))
        if windows.kernel32.GlobalMemoryStatusEx(ctypes.byref(status)):
            return status.ullTotalPhys
    return ASSUMED_MEMORY


def memory_size() -> int:
    """Bytes: the machine's memory, or the container's share of it."""
    sizes = [_physical_memory()]
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            sizes.append(int((_CGROUP / limit).read_text()))
    return min(sizes)


def check_memory(size: float, what: str, cure: Part) -> None:
    """`size` is in bytes."""
    if size > ALWAYS_FITS and size > (memory := memory_size()):
        raise InputError(
            f"{what} would take {in_words(size)}, more than the {in_words(memory)} of memory: ",
            cure,
        )


def in_words(size: float) -> str:
    units = ["bytes", "kB", "MB", "GB", "TB", "PB", "EB"]
    while size >= 1000 and len(units) > 1:
        size, units = size / 1000, units[1:]
    return f"{size:.3g} {units[0]}"
