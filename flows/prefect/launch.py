"""Starting the flow from a command or a script."""

from contextlib import ExitStack

from cedant.flows.job import ClosingFailed
from cedant.flows.prefect.dask import cluster_runner
from cedant.flows.prefect.flow import closing_flow
from cedant.flows.prefect.prepared import preparing
from cedant.flows.prefect.session import session, wait_until_recorded
from cedant.flows.request import Request
from cedant.flows.server import Server


def run_flow(request: Request, server: Server, from_stage: str | None, dask: str | None) -> str:
    """Run the closing's flow on a server, and give the run's folder."""
    name = f"{request.path.stem} {request.settings.closing.valuation_date}".replace("{", "{{").replace("}", "}}")
    with ExitStack() as stack:
        stack.enter_context(session(server))
        stack.enter_context(preparing(request))
        flow = closing_flow.with_options(
            flow_run_name=name, task_runner=stack.enter_context(cluster_runner(dask)) if dask else None
        )
        state = flow(
            str(request.path), str(request.runs.folder), from_stage, request.until, request.scheduled, return_state=True
        )
        result = state.result(raise_on_failure=False)
        if server.process and isinstance(result, str | ClosingFailed):
            wait_until_recorded(state, len(request.plan.stages))
    if isinstance(result, BaseException):
        raise result
    return str(result)
