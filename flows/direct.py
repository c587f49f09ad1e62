"""Running the stages one after another in this process, without Prefect."""

from pathlib import Path

from cedant.flows.execute import blocked, execute
from cedant.flows.job import running
from cedant.flows.request import Request


def run_direct(request: Request) -> Path:
    """Run a closing, and give its folder."""
    with running(request, "direct") as ledger:
        for name, stage in request.plan.stages.items():
            upstream = [ledger.outcomes[one] for one in request.plan.upstream(stage)]
            ledger.add(blocked(name, upstream) or execute(ledger.job, name, upstream))
    return ledger.job.folder
