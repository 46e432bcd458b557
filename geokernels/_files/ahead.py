"""Let the stages of a stream overlap."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from geokernels._engine.threads import thread_count

Item = TypeVar("Item")


def one_ahead(items: Iterator[Item]) -> Generator[Item]:
    """Each item is made on a thread while the one before is used. The first is made here, where
    files are opened and kernels compiled. Closing the generator waits for that thread."""
    if thread_count(None) == 1:
        yield from items
        return
    with ThreadPoolExecutor(1, "geokernels") as pool:
        item, context = next(items, None), copy_context()
        while item is not None:
            following = pool.submit(context.run, lambda: next(items, None))
            yield item
            item = following.result()
