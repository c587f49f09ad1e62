"""The programmes that are compared: no reinsurance, the closing's own, and those in [[capital.programmes]]."""

from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.capital import CURRENT, GROSS, AlternativeProgramme
from cedant.schemas.settings.treaties import ProportionalTreaty, Treaty
from cedant.schemas.words import _
from cedant.tasks.stage import Context


def _treaties_of(programme: AlternativeProgramme, current: dict[str, Treaty], year: int) -> list[Treaty]:
    """The `current` treaties that another programme keeps, and then its own."""
    unknown = sorted(set(programme.keep) - set(current))
    if unknown:
        raise InputError(
            _(
                "Programme {programme!r} keeps {treaty!r}, which is not a treaty of {year}. {suggestion}",
                programme=programme.name,
                treaty=unknown[0],
                year=year,
                suggestion=suggestion(unknown[0], current),
            )
        )
    for treaty in programme.treaties:
        if not treaty.covers(year):
            raise InputError(
                _(
                    "Treaty {treaty!r} of programme {programme!r} does not cover {year}.",
                    treaty=treaty.name,
                    programme=programme.name,
                    year=year,
                )
            )
    kept = [current[name] for name in dict.fromkeys(programme.keep)]
    return [*kept, *programme.treaties]


def _check_quotes(context: Context, treaties: list[Treaty]) -> None:
    quotable = {treaty.name for treaty in treaties if not isinstance(treaty, ProportionalTreaty)}
    unknown = sorted(set(context.closing.capital.quotes) - quotable)
    if unknown:
        raise InputError(
            _(
                "capital.quotes names {name!r}, which is not a non-proportional treaty. {suggestion}",
                name=unknown[0],
                suggestion=suggestion(unknown[0], sorted(quotable)),
            )
        )


def programmes(context: Context) -> dict[str, list[Treaty]]:
    """The treaties of each programme, by its name."""
    closing = context.closing
    current = {treaty.name: treaty for treaty in closing.treaties if treaty.covers(closing.target_year)}
    by_name = {GROSS: [], CURRENT: list(current.values())}
    for programme in closing.capital.programmes:
        by_name[programme.name] = _treaties_of(programme, current, closing.target_year)
    _check_quotes(context, [treaty for treaties in by_name.values() for treaty in treaties])
    return by_name
