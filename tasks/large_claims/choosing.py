"""Fitting several laws, and taking the one asked for."""

from collections.abc import Callable, Iterable
from typing import Any

from cedant.actuarial.laws.fitting import Fit, best_fit
from cedant.schemas.words import _
from cedant.tasks.causes import said
from cedant.tasks.stage import Context


def choose_law(
    context: Context, segment: str, laws: Iterable[str], wanted: str, fit: Callable[[str], Fit[Any]]
) -> tuple[Fit[Any] | None, list[Fit[Any]]]:
    """The fit that the closing file asks for, if it could be made, and all those that could.

    `wanted` is the name of one of the `laws`, or "auto" for the best of them.
    """
    fits = {}
    for law in laws:
        try:
            fits[law] = fit(law)
        except ValueError as error:
            record = context.findings.error if law == wanted else context.findings.note
            record("fit_failed", _("The law {law} cannot be fitted: {cause}.", law=law, cause=said(error)), segment)
    chosen = best_fit(fits.values()) if wanted == "auto" and fits else fits.get(wanted)
    if chosen and chosen.on_bound:
        message = _(
            "The best {law} lies on the edge of its range: the data prefers a law that it only approaches.",
            law=chosen.law.name,
        )
        context.findings.warning("fit_on_bound", message, segment)
    return chosen, list(fits.values())
