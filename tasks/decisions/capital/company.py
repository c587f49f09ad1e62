"""The groups as one company: how their years are added, and which exponents can be scanned."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.copula import coupled, gumbel_uniforms
from cedant.actuarial.decisions.loading import Company
from cedant.actuarial.decisions.shortfall import independent_shortfall_parts, shortfall_parts
from cedant.actuarial.streams import stream
from cedant.schemas.words import _
from cedant.tasks.decisions.capital.books import Book
from cedant.tasks.pricing.segments import premiums
from cedant.tasks.stage import Context
from cedant.tasks.valuation.discounting import discount_factors

SCANNED = 36  # exponents


def by_group(context: Context, groups: list[str], key: str) -> Floats:
    """Each group's value of a dotted key; NaN where it has none."""
    return np.array([attrgetter(key)(context.settings.of(group)) for group in groups], float)


def chosen_method(context: Context, book: Book) -> str:
    """How the groups are added."""
    if (tau := context.closing.capital.kendall_tau) is None:
        return "simulated" if book.linked else "fft"
    return "gumbel" if tau else "fft"


def company(context: Context, groups: list[str], book: Book, method: str) -> Company:
    """The company that adds its groups by one method."""
    settings, seed, losses = context.closing.capital, context.closing.seed, book.losses
    if method == "gumbel" or (method == "fft" and book.linked):
        own = [stream(seed, "copula", "group", name) for name in groups]
        tau = settings.kendall_tau or 0.0
        losses = coupled(losses, gumbel_uniforms(tau, stream(seed, "copula"), own, settings.years))
    parts: Callable[..., Floats] = independent_shortfall_parts if method == "fft" else shortfall_parts
    if (discount := discount_factors(context, np.ones(1))) is None:
        context.findings.note(
            "capital_undiscounted", _("The closing has no discount rate, so capital is not discounted.")
        )
    today, each = premiums(context, groups, "[capital]"), partial(by_group, context, groups)
    return Company(
        losses,
        today * (1 - each("capital.expense_ratio")),
        each("capital.elasticity"),
        each("capital.exponent_multiple"),
        today * each("capital.fixed_expense_ratio"),
        partial(parts, level=settings.level, exponent=settings.loaded_exponent),
        1.0 if discount is None else float(discount[0]),
    )


def exponents(context: Context, book: Book, multiples: Floats) -> Floats:
    """Those of the scan at which every group's exponent is at most 1, and its premium finite."""
    settings = context.closing.capital
    highest = min(settings.highest_exponent, 1 / multiples.max())
    count = SCANNED if highest > settings.lowest_exponent else 0
    scan = np.linspace(settings.lowest_exponent, highest, count).round(12)
    return scan[scan * (multiples * book.tail_indices).min() > 1]
