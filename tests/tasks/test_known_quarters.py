"""The known insurer, closed quarter after quarter through `cedant roll`."""

from pathlib import Path

import pytest
from pytest import approx

from cedant.flows import run_closing
from support.faults import account, steps, totals
from support.known_closings import Company
from support.known_insurer import Insurer, month_end


@pytest.mark.parametrize(
    ("quarters", "year_end", "basis", "method"),
    [
        (8, 12, "occurrence", None),
        (4, 6, "occurrence", "chain_ladder_incurred"),
        (5, 12, "underwriting", "chain_ladder_incurred"),
    ],
)
def test_quarters_without_noise_are_the_truth(desk, quarters, year_end, basis, method):
    """Each series of closings crosses a year-end."""
    insurer = Insurer(seed=4, segments=("motor",), first_year=2013, claims_a_year=30)
    company, months = Company(insurer, year_end, basis), range(insurer.now - 21, insurer.now + 1, 3)[-quarters:]
    file = desk.write(company.closing(months[0], method), **company.files()).file
    for month in months:
        run = run_closing(file, until="controls", direct=True)
        gross, ceded = company.reserves(month)
        found = [*totals(run)[["gross", "ceded", "net"]], *account(run).loc["result"]]
        assert found == approx([gross, ceded, gross - ceded, *company.results(month)], rel=0.005), month_end(month)
        assert run.table("controls/checks").holds.all()
        if month > months[0]:
            assert run.table("bridge/run_off").gain.abs().max() < 1e-6 * gross
            assert run.table("bridge/gains").query("component == 'net'").gain.abs().max() < 0.001 * gross
            assert steps(run).loc[["experience", "assumptions"], "amount"].abs().max() < 0.005 * gross
            assert not run.table("bridge/expected").outside.any()
        file = Path(desk.command("roll", run.folder, "--to", month_end(month + 3)).out.splitlines()[-1])
