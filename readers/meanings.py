"""What a file says of its amounts outside their own cells: in titles, in headers, and in columns that are not read."""

import re
from collections.abc import Iterator

from cedant.readers.cells import plain, squeezed
from cedant.readers.grid import Grid
from cedant.readers.headers import Header
from cedant.schemas.errors import Doubt, InputError
from cedant.schemas.settings.inputs import Input

_UNIT = re.compile(
    r"\b[km] ?([€$£]|eur\b|euros?\b|usd\b|gbp\b|chf\b)|[€$£]'?(000|[km]\b)|\b(milliers|millions|thousands)\b"
    r"|\(['’]?000s?\)|\bin ['’]?000s?\b"
)
_MILLIONS = re.compile(r"\bm ?([€$£]|eur|usd|gbp|chf)|[€$£]m|millions")
_SYMBOLS = {"EUR": r"€|(?i:\b[km]?eur(os?)?\b)", "USD": r"\$|(?i:\b[km]?usd\b)", "GBP": r"£|(?i:\b[km]?gbp\b)"}
_CODES = r"\b[kKM]?(CHF|JPY|SEK|NOK|DKK|CAD|AUD|NZD|PLN|CZK|HUF|RON|CNY|HKD|SGD|ZAR|BRL|MAD|TND|DZD|XOF|XAF|XPF)\b"

# The words of a header, what its column would change, and how it can be used.
_CHANGERS = {
    "currency": (
        r".*\b(currency|ccy|devise|monnaie)\b.*",
        "give the amounts' currency",
        "Name it in columns.currency",
    ),
    "sign": (
        r"(code )?(sign|signe|sens)( .*)?|(debit|dr|d) ?(credit|cr|c)( .*)?",
        "give the amounts' sign",
        'List its values that reverse an amount, as in negative_when = {{ "{header}" = "C" }}',
    ),
    "limit": (
        r"(.* )?(limit|limits|limite|plafond)( .*)?",
        "cap the amounts, which cedant takes as the whole cost",
        "Losses that stopped at a limit make a fitted law too light: give them in full",
    ),
    "unit": (r"(unit|units|unite|scale|echelle|multiplier)", "give the amounts' unit", "Bring them to one unit"),
    "share": (
        r"(our |notre )?(share|quote part|coinsurance|coassurance)( .*)?|part (de )?coassurance",
        "be the share of each amount that is yours",
        "Give the amounts at your share",
    ),
    "movement": (
        r"(type|nature|(transaction|movement|payment) (type|kind|code)|(type|nature|code) .*(mouvement|operation))",
        "tell payments from reserves and recoveries",
        "Give each its own column, or read the payments alone with `keep`",
    ),
}


def _words(header: str) -> str:
    return " ".join(re.findall("[a-z0-9]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", header))))


def _texts_on_amounts(spec: Input, grid: Grid, header: Header) -> list[str]:
    """The headers of the amounts that are read, the titles above them, and the sheet's name."""
    fields = spec.contents.fields
    amounts = [
        header.names[one] for name, some in header.columns.items() if fields[name].kind == "amount" for one in some
    ]
    titles = [cell for row in grid.head[: header.start if header.periods else header.first] for cell in row]
    has_amounts = (amounts or header.periods) and spec.kind != "exposure"
    return [*amounts, *titles, grid.facts.get("sheet", "")] if has_amounts else []


def check_unit(spec: Input, grid: Grid, header: Header) -> None:
    """Refuse thousands or millions that the closing file has not declared."""
    for text in _texts_on_amounts(spec, grid, header) if spec.unit is None else ():
        if _UNIT.search(words := plain(text).replace("_", " ")):
            raise Doubt(
                f"{text.strip()!r} announces a unit. Set `unit` in [inputs.{spec.kind}]: 1000 for thousands, or 1.",
                {"unit": 1_000_000 if _MILLIONS.search(words) else 1000},
            )


def marked_currencies(spec: Input, grid: Grid, header: Header) -> list[str]:
    """The currencies that titles and headers name."""
    text = " ".join(_texts_on_amounts(spec, grid, header)).replace("_", " ")
    return sorted({*(code for code, mark in _SYMBOLS.items() if re.search(mark, text)), *re.findall(_CODES, text)})


def _changers(spec: Input, header: Header) -> Iterator[str]:
    """The kinds of column that could still change what the amounts mean."""
    if "currency" not in header.columns and "currency" not in spec.columns and not spec.currency:
        yield "currency"
    yield from ("sign", "unit", "share", "limit")
    is_lone_payment = not {"outstanding", "incurred", "recoveries"} & set(header.columns)
    if getattr(spec, "layout", None) == "transactions" and is_lone_payment:
        yield "movement"


def check_unread(spec: Input, header: Header) -> None:
    """Refuse a column that would change the meaning of the amounts, unless it is used or said to be harmless."""
    if not any(field.kind == "amount" for field in spec.contents.fields.values()):
        return
    passed, refusals = {*header.used}, []
    for column, name in enumerate(header.names):
        if column in passed or squeezed(name) in map(squeezed, spec.ignore):
            continue
        for pattern, effect, remedy in (_CHANGERS[kind] for kind in _changers(spec, header)):
            if re.fullmatch(pattern, _words(name)):
                usable = "currency" in spec.contents.fields or "currency" not in effect
                how = remedy.format(header=name.strip()) if usable else "Bring the amounts to the closing's currency"
                refusals.append(
                    f"column {name.strip()!r} may {effect}, and is not read. {how}. If it changes nothing, set "
                    f'ignore = ["{name.strip()}"] in [inputs.{spec.kind}].'
                )
                break
    if refusals:
        raise InputError("\n".join(refusals))
