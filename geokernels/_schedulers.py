"""Run dask's work for a command: here, in worker processes, or on a cluster."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from geokernels._engine.threads import thread_count
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._limits import BYTES_PER_PROCESS
from geokernels._memory import check_memory
from geokernels._messages import Cure

Show = Callable[[float], None]
"""Takes the share of the work that is done."""


class Running(NamedTuple):
    """The arguments of `scheduler`."""

    name: str = "threads"
    workers: int | None = None
    show: Show = lambda share: None

    @property
    def is_here(self) -> bool:
        return self.name in ("threads", "synchronous")

    @property
    def threads(self) -> int:
        return 1 if self.name == "synchronous" else thread_count(self.workers)


class Threads:
    def __init__(self, count: int, show: Show) -> None:
        self._count, self._show = count, show

    def run(self, work: Any) -> Any:
        def finished(_key: Any, _result: Any, _graph: Any, state: Any, _worker: Any) -> None:
            done = len(state["finished"])
            self._show(done / (done + sum(len(state[k]) for k in ("running", "ready", "waiting"))))

        # Leaving the pool waits for its tasks, so none is still writing when a draft is removed.
        with (
            ThreadPoolExecutor(self._count) as pool,
            require("dask.callbacks", "io").Callback(posttask=finished),
        ):
            return work.compute(scheduler="threads", pool=pool)


class Cluster:
    def __init__(self, client: Any, show: Show) -> None:
        self._client, self._show = client, show

    def lock(self, name: str) -> Any:
        return require("distributed", "dask").Lock(name)

    def run(self, work: Any) -> Any:
        from distributed.diagnostics.progressbar import TextProgressBar

        show = self._show

        class Follower(TextProgressBar):
            def _draw_bar(self, remaining: int, all: int, **_: Any) -> None:
                show(1 - remaining / max(all, 1))

            def _draw_stop(self, **_: Any) -> None:
                pass

        future = self._client.compute(work)
        try:
            Follower([future], loop=self._client.loop)
            return future.result()
        finally:
            future.cancel()


@contextmanager
def scheduler(name: str, workers: int | None, show: Show) -> Iterator[Threads | Cluster]:
    """`name` is "threads", "synchronous", "processes" or the address of a dask scheduler."""
    running = Running(name, workers)
    count = running.threads
    if running.is_here:
        # xarray chooses its file locks by the scheduler that is set.
        with require("dask", "io").config.set(scheduler="threads"):
            yield Threads(count, show)
        return
    if name != "processes" and ":" not in name:
        raise InputError(
            Cure(
                "{scheduler} takes threads, synchronous, processes, or the address of a dask "
                "scheduler such as tcp://host:8786; got "
            ),
            f"{name!r}",
        )
    if name == "processes":
        check_memory(
            count * BYTES_PER_PROCESS, f"{count:,} processes", Cure("choose fewer {workers}")
        )
    distributed = require("distributed", "dask")
    with ExitStack() as stack:
        cluster = name
        if name == "processes":
            local: dict[str, Any] = {
                "host": "127.0.0.1",
                "dashboard_address": None,
                "silence_logs": logging.FATAL,
            }
            # Even without a dashboard it serves HTTP, and would want the port 8787.
            local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
            cluster = distributed.LocalCluster(n_workers=count, threads_per_worker=1, **local)
            stack.enter_context(cluster)
        try:
            client = stack.enter_context(distributed.Client(cluster))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a dask scheduler at {name}: {error}") from None
        yield Cluster(client, show)
