"""The groups as one company, and the methods by which their years are added."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.copula import coupled, gumbel_uniforms
from cedant.actuarial.decisions.loading import Company
from cedant.actuarial.decisions.shortfall import independent_shortfall_parts, shortfall_parts
from cedant.actuarial.streams import stream
from cedant.schemas.words import _
from cedant.tasks.decisions.capital.books import Book
from cedant.tasks.decisions.capital.groups import by_group, group_premiums
from cedant.tasks.stage import Context
from cedant.tasks.valuation.discounting import discount_factors

Method = Literal["fft", "simulated", "gumbel"]
"""How the groups' years are added: as independent, as they were simulated, or through a Gumbel copula."""

_MATERIAL = 0.02  # the share of the capital by which the chosen method may fall short of the simulated years


def chosen_method(context: Context, book: Book) -> Method:
    """The method that capital.kendall_tau asks for. Without it, linked groups keep their simulated years."""
    tau = context.closing.capital.kendall_tau
    if tau is None:
        return "simulated" if book.linked else "fft"
    return "gumbel" if tau else "fft"


def _reordered(context: Context, book: Book) -> Floats:
    """The book's losses, with each group's years reordered by the copula of capital.kendall_tau, or of independence."""
    settings = context.closing.capital
    seed = context.closing.seed
    group_streams = [stream(seed, "copula", "group", group) for group in book.groups]
    uniforms = gumbel_uniforms(settings.kendall_tau or 0.0, stream(seed, "copula"), group_streams, settings.years)
    return coupled(book.losses, uniforms)


def _discount(context: Context) -> float:
    """The value today of 1 at the end of the year."""
    factors = discount_factors(context, np.ones(1))
    if factors is None:
        message = _("The closing has no discount rate, so capital is not discounted.")
        context.findings.note("capital_undiscounted", message)
        return 1.0
    return float(factors[0])


def company_of(context: Context, book: Book, method: Method) -> Company:
    """The company that adds the book's groups by one method."""
    settings = context.closing.capital
    groups = book.groups
    is_reordered = method == "gumbel" or (method == "fft" and book.linked)
    shortfall: Callable[..., Floats] = independent_shortfall_parts if method == "fft" else shortfall_parts
    premiums = group_premiums(context, groups)
    return Company(
        losses=_reordered(context, book) if is_reordered else book.losses,
        premiums=premiums * (1 - by_group(context, groups, "capital.expense_ratio")),
        elasticities=by_group(context, groups, "capital.elasticity"),
        multiples=by_group(context, groups, "capital.exponent_multiple"),
        fixed=premiums * by_group(context, groups, "capital.fixed_expense_ratio"),
        shortfall=partial(shortfall, level=settings.level, exponent=settings.loaded_exponent),
        discount=_discount(context),
    )


def aggregation_rows(context: Context, book: Book, company: Company) -> list[dict[str, Any]]:
    """The capital by each method. `company` is the one that the chosen method has made."""
    chosen = chosen_method(context, book)
    methods: tuple[Method, ...] = ("fft", "simulated", chosen)
    capitals = {}
    for method in dict.fromkeys(methods):
        added = company if method == chosen else company_of(context, book, method)
        capitals[method] = added.today.capitals.sum()
    if book.linked and capitals["simulated"] - capitals[chosen] > _MATERIAL * abs(capitals["simulated"]):
        message = _(
            "Events and treaties alone link the groups more than capital.kendall_tau does: they need a capital "
            "of {simulated:,.0f}, against {capitals:,.0f}.",
            simulated=capitals["simulated"],
            capitals=capitals[chosen],
        )
        context.findings.warning("dependence_understated", message)
    return [{"method": method, "capital": capital, "chosen": method == chosen} for method, capital in capitals.items()]
