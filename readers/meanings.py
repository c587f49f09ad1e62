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
        "Losses that stopped at a limit make a fitted law too light. Claims and losses can name it in columns.limit",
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


def _headers_of_amounts(spec: Input, header: Header, leaving: str = "") -> list[str]:
    fields = spec.contents.fields
    columns = (
        one
        for name, some in header.columns.items()
        if fields[name].kind == "amount" and name != leaving
        for one in some
    )
    return [header.names[one] for one in columns]


def _titles(spec: Input, grid: Grid, header: Header) -> list[str]:
    """What stands above the amounts, and the sheet's name."""
    titles = [cell for row in grid.head[: header.start if header.periods else header.first] for cell in row]
    return [*titles, grid.facts.get("sheet", "")] if header.periods or _headers_of_amounts(spec, header) else []


def _texts_on_amounts(spec: Input, grid: Grid, header: Header) -> list[str]:
    return [*_headers_of_amounts(spec, header), *_titles(spec, grid, header)] if spec.kind != "exposure" else []


def currencies_in(text: str) -> list[str]:
    """The currencies that a text names.

    >>> currencies_in("Payés (k€), claims_GBP and SEK")
    ['EUR', 'GBP', 'SEK']
    """
    text = text.replace("_", " ")
    return sorted({*(code for code, mark in _SYMBOLS.items() if re.search(mark, text)), *re.findall(_CODES, text)})


def _unit_of(text: str) -> int | None:
    """The unit that a text announces. A currency by itself announces 1."""
    if _UNIT.search(words := plain(text).replace("_", " ")):
        return 1_000_000 if _MILLIONS.search(words) else 1000
    return 1 if currencies_in(text) else None


def announced_units(spec: Input, grid: Grid, header: Header) -> dict[str, str]:
    """The facts on the unit of each column, or of the table; a column that says none has that of the titles, or 1."""
    if not (texts := _texts_on_amounts(spec, grid, header)):
        return {}
    for text in texts if spec.unit is None and not spec.units else ():
        if (unit := _unit_of(text) or 1) > 1:
            raise Doubt(
                f"{text.strip()!r} announces a unit. Set `unit` in [inputs.{spec.kind}]: 1000 for thousands, or 1.",
                {"unit": unit},
            )
    of_table = max(filter(None, map(_unit_of, _titles(spec, grid, header))), default=None)
    of_columns = {name.strip(): _unit_of(name) for name in _headers_of_amounts(spec, header)}
    if of_table and of_table > 1:
        of_columns = {name: unit if unit and unit > 1 else of_table for name, unit in of_columns.items()}
    units = {name: unit or of_table or any(of_columns.values()) for name, unit in of_columns.items()}
    announced = units.items() if units else [("matrix", of_table)]
    return {f"unit ({name})": str(int(unit)) for name, unit in announced if unit}


def marked_currencies(spec: Input, grid: Grid, header: Header, file: str) -> list[str]:
    """The currencies that titles, headers and the file's name give; and the cells' formats, if no column gives one."""
    if not (texts := _texts_on_amounts(spec, grid, header)):
        return []
    fields, in_periods = spec.contents.fields, [one for some in header.periods.values() for one in some.values()]
    columns = [
        *(one for name, some in header.columns.items() if fields[name].kind == "amount" for one in some),
        *in_periods,
    ]
    has_column = "currency" in header.columns or spec.from_file_name == "currency"
    formats = [] if has_column else [one for column in columns for one in grid.formats.get(column, ())]
    return currencies_in(" ".join([*texts, file, *formats]))


def net_of(spec: Input, grid: Grid, header: Header) -> dict[str, str]:
    """The fact that claims are said to be net, with what they are net of as far as that is said."""
    texts = map(_words, [*_headers_of_amounts(spec, header, leaving="premium"), *_titles(spec, grid, header)])
    for words in (one for one in texts if re.search(r"\bnet(s|tes?)?\b", one) and spec.kind in ("claims", "triangles")):
        return {"said to be net of": "recoveries" if re.search("recover|recours|salvage", words) else "reinsurance"}
    return {}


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
