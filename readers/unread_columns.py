"""Refusing a column that is not read, but whose header says that it may change what the amounts mean."""

import re

from cedant.readers.cells import squeezed
from cedant.readers.headers import Header
from cedant.readers.meanings import words_of
from cedant.readers.refusals import in_lines
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import Phrase, _, joined

# Each must match all the words of a header, as `words_of` writes them.
_CURRENCY = re.compile(r".*\b(currency|ccy|devise|monnaie)\b.*")
_SIGN = re.compile(r"(code )?(sign|signe|sens)( .*)?|(debit|dr|d) ?(credit|cr|c)( .*)?")
_UNIT = re.compile(r"unit|units|unite|scale|echelle|multiplier")
_SHARE = re.compile(r"(our |notre )?(share|quote part|coinsurance|coassurance)( .*)?|part (de )?coassurance")
_LIMIT = re.compile(r"(.* )?(limit|limits|limite|plafond)( .*)?")
_TYPE_OF_MOVEMENT = re.compile(
    r"type|nature|(transaction|movement|payment) (type|kind|code)|(type|nature|code) .*(mouvement|operation)"
)


def _currency_is_settled(spec: Input, header: Header) -> bool:
    return "currency" in header.columns or "currency" in spec.columns or bool(spec.currency)


def _is_a_ledger_of_one_amount(spec: Input, header: Header) -> bool:
    has_other_amounts = any(name in header.columns for name in ("outstanding", "incurred", "recoveries"))
    return getattr(spec, "layout", None) == "transactions" and not has_other_amounts


def _currency_danger(name: str, spec: Input) -> Phrase:
    if "currency" in spec.contents.fields:
        return _(
            "column {name!r} may give the amounts' currency, and is not read. Name it in columns.currency.", name=name
        )
    return _(
        "column {name!r} may give the amounts' currency, and is not read. Bring the amounts to the closing's currency.",
        name=name,
    )


def _danger(name: str, spec: Input, header: Header) -> Phrase | None:
    """What a column with this header may change, and how it can be used; None if it seems harmless."""
    words = words_of(name)
    if _CURRENCY.fullmatch(words) and not _currency_is_settled(spec, header):
        return _currency_danger(name, spec)
    if _SIGN.fullmatch(words):
        return _(
            "column {name!r} may give the amounts' sign, and is not read. List its values that reverse an amount, as "
            'in negative_when = {{ "{name}" = "C" }}.',
            name=name,
        )
    if _UNIT.fullmatch(words):
        return _("column {name!r} may give the amounts' unit, and is not read. Bring them to one unit.", name=name)
    if _SHARE.fullmatch(words):
        return _(
            "column {name!r} may be the share of each amount that is yours, and is not read. Give the amounts at your "
            "share.",
            name=name,
        )
    if _LIMIT.fullmatch(words):
        return _(
            "column {name!r} may cap the amounts, which cedant takes as the whole cost, and is not read. Losses that "
            "stopped at a limit make a fitted law too light. Claims and losses can name it in columns.limit.",
            name=name,
        )
    if _TYPE_OF_MOVEMENT.fullmatch(words) and _is_a_ledger_of_one_amount(spec, header):
        return _(
            "column {name!r} may tell payments from reserves and recoveries, and is not read. Give each its own "
            "column, or read the payments alone with `keep`.",
            name=name,
        )
    return None


def check_unread(spec: Input, header: Header) -> None:
    """Refuse each column that would change the meaning of the amounts, unless it is used or listed in `ignore`."""
    if not spec.contents.amounts:
        return
    used = set(header.used)
    ignored = set(map(squeezed, spec.ignore))
    refusals = []
    for column, text in enumerate(header.names):
        if column in used or squeezed(text) in ignored:
            continue
        name = text.strip()
        if danger := _danger(name, spec, header):
            way_out = _('If it changes nothing, set ignore = ["{name}"] in [inputs.{kind}].', name=name, kind=spec.kind)
            refusals.append(joined([danger, way_out]))
    if refusals:
        raise InputError(in_lines(refusals))
