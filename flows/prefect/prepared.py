"""Handing the flow a closing that `run_closing` has already read.

It is not a parameter of the flow, since those are sent to Prefect's server, and a closing that is a dict or has data
frames cannot be read again from a path. Nor can the variable be in the flow's own module, which Dask pickles whole.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cedant.flows.request import Request

_prepared: ContextVar[Request | None] = ContextVar("prepared", default=None)


@contextmanager
def preparing(request: Request) -> Iterator[None]:
    token = _prepared.set(request)
    try:
        yield
    finally:
        _prepared.reset(token)


def prepared_request() -> Request | None:
    return _prepared.get()
