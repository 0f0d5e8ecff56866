"""Shards of model work on Dask, through Prefect's task runner. Workers get arrays, never the warehouse."""

import contextvars
import importlib.util
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings

from rotable import __version__
from rotable.errors import RotableError
from rotable.flows.environment import is_loopback, prepare_worker
from rotable.schemas.settings.operations import Compute
from rotable.warehouse.connection import core_count
from rotable.warehouse.context import Mapper

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


@task(cache_policy=NO_CACHE, persist_result=False)
def shard_task(work: Callable[[], Any]) -> Any:
    return work()


@contextmanager
def dask_mapper(compute: Compute) -> Iterator[Mapper | None]:
    """What `Context.map` runs on: the cluster that the settings name, or None for threads."""
    if compute.dask is None:
        yield None
        return
    with _task_runner(compute) as runner:
        try:
            client = runner.client
        except (OSError, ValueError) as error:
            raise RotableError(
                f"The Dask scheduler at {compute.dask} cannot be reached ({error}). "
                "Start it, or remove compute.dask to run on this machine."
            ) from None
        _prepare_workers(client)
        # A task is sent with its caller's parameters. The flow's can travel; a stage's hold the database.
        in_flow = contextvars.copy_context()
        yield lambda function, shards: in_flow.run(_map, runner, function, shards)


def _task_runner(compute: Compute) -> Any:
    if importlib.util.find_spec("prefect_dask") is None:
        raise RotableError('compute.dask needs an extra that is not installed: pip install "rotable[dask]".')
    from prefect_dask import DaskTaskRunner

    if compute.dask != "local":
        return DaskTaskRunner(address=compute.dask, client_kwargs={"timeout": CONNECT_SECONDS})
    return DaskTaskRunner(
        cluster_kwargs={
            "n_workers": core_count(compute),
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            # Without an address, Dask's status pages would listen on every interface.
            "dashboard_address": "127.0.0.1:0",
            "worker_dashboard_address": "127.0.0.1:0",
            "scheduler_kwargs": {"dashboard": False},
        }
    )


def _prepare_workers(client: Any) -> None:
    _wait_for_a_worker(client)
    for worker, version in client.run(prepare_worker, _api_url(), on_error="return").items():
        if version != __version__ and not isinstance(version, OSError):  # one that just died does no harm
            raise RotableError(
                f"The Dask worker at {worker} needs rotable[dask] {__version__}, and answered: {version}"
            )


def _wait_for_a_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise RotableError(f"The Dask scheduler has had no worker for {WORKER_SECONDS} seconds.") from None


def _map(runner: Any, function: Callable[[Any], Any], shards: list[Any]) -> list[Any]:
    # Inside a partial, a shard is spared Prefect's search of its every element for futures.
    calls = [partial(function, shard) for shard in shards]
    if _workers_reach_prefect(runner.client.scheduler.address):
        named = shard_task.with_options(name=getattr(function, "__name__", "shard").strip("_"))
        futures = [runner.submit(named, {"work": call}) for call in calls]
    else:
        futures = [runner.client.submit(call, pure=False) for call in calls]
    return [_result(runner.client, future) for future in futures]


def _workers_reach_prefect(scheduler: str) -> bool:
    """A server on this machine's loopback cannot record what runs on other machines."""
    return is_loopback(scheduler) or not is_loopback(_api_url())


def _api_url() -> str:
    return get_current_settings().api.url or ""


def _result(client: Any, future: Any) -> Any:
    """Wait for a shard. Dask moves it if its worker dies, and would wait for ever if none is left."""
    from distributed import KilledWorker, wait
    from distributed.client import FutureCancelledError

    try:
        while True:
            try:
                with client.as_current():
                    wait([getattr(future, "wrapped_future", future)], timeout=5)
                break
            except TimeoutError:
                _wait_for_a_worker(client)
    except (FutureCancelledError, OSError) as error:
        raise RotableError(f"The connection to the Dask scheduler was lost: {error}") from None
    try:
        return future.result()
    except KilledWorker:
        raise RotableError("Several Dask workers died on the same shard. Give them more memory.") from None
