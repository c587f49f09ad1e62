"""Running stages, and the blocks of heavy stages, on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cedant.flows.environment import NO_TELEMETRY
from cedant.flows.threads import map_in_order
from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.words import _

_CONNECT_SECONDS = 10


def on_cluster(task_runner: object) -> bool:
    """Whether a task runner is Dask's, without importing it."""
    return any(parent.__name__ == "DaskTaskRunner" for parent in type(task_runner).__mro__)


def map_on_cluster(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """`map`, from a task on a worker. The task gives up its slot while it waits, so one worker cannot deadlock."""
    from distributed import worker_client

    with worker_client() as client:
        ahead = 2 * sum(client.nthreads().values())
        yield from map_in_order(lambda item: client.submit(function, item, pure=False), items, ahead)


@contextmanager
def cluster_runner(address: str) -> Iterator[Any]:
    """A task runner on the cluster at `address`, whose workers have Prefect's telemetry turned off."""
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError as error:
        raise InputError(_('--dask needs the dask extra. In the checkout: pip install ".[dask]"')) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            _("--dask {address}: no Dask scheduler answers there ({cause}).", address=address, cause=error)
        ) from error
    with client:
        if not client.nthreads():
            raise CedantError(_("The Dask cluster at {address} has no worker.", address=address))
        quiet = dict(NO_TELEMETRY)
        client.run(lambda: os.environ.update(quiet))
    yield DaskTaskRunner(address=address)
