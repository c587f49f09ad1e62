"""Running a closing. Prefect is imported only when `closing_flow` is asked for, or a run needs it."""

from typing import TYPE_CHECKING, Any

from cedant.flows.job import ClosingFailed
from cedant.flows.run import run_closing

if TYPE_CHECKING:
    from cedant.flows.prefect.flow import closing_flow

__all__ = ["ClosingFailed", "closing_flow", "run_closing"]


def __getattr__(name: str) -> Any:
    if name != "closing_flow":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cedant.flows.prefect.flow import closing_flow

    return closing_flow
