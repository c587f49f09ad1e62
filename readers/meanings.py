"""What a file says of its amounts in its titles and headers: their unit, their currency, and whether they are net."""

import re

from cedant.readers.cells import plain, plain_words
from cedant.readers.grid import Grid
from cedant.readers.headers import Header
from cedant.schemas.errors import Doubt
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import _

_THOUSANDS_OR_MILLIONS = re.compile(
    r"\b[km] ?([€$£]|eur\b|euros?\b|usd\b|gbp\b|chf\b)"  # k€, M EUR
    r"|[€$£]'?(000|[km]\b)"  # £'000, $m
    r"|\b(milliers|millions|thousands)\b"
    r"|\(['’]?000s?\)|\bin ['’]?000s?\b"  # (000s), in '000
)
_MILLIONS = re.compile(r"\bm ?([€$£]|eur|usd|gbp|chf)|[€$£]m|millions")
# The commonest currencies are known by their sign or by their code in any case, the others by their code in capitals.
_MAIN_CURRENCIES = {
    "EUR": r"€|(?i:\b[km]?eur(os?)?\b)",
    "USD": r"\$|(?i:\b[km]?usd\b)",
    "GBP": r"£|(?i:\b[km]?gbp\b)",
}
_OTHER_CURRENCIES = re.compile(
    r"\b[kKM]?(CHF|JPY|SEK|NOK|DKK|CAD|AUD|NZD|PLN|CZK|HUF|RON|CNY|HKD|SGD|ZAR|BRL|MAD|TND|DZD|XOF|XAF|XPF)\b"
)
_NET = re.compile(r"\bnet(s|tes?)?\b")
_RECOVERIES = re.compile("recover|recours|salvage")


def words_of(text: str) -> str:
    """A text's plain words and numbers, with one space between them and no punctuation.

    >>> words_of("Quote-part_NetPaid (%)")
    'quote part net paid'
    """
    return " ".join(re.findall("[a-z0-9]+", plain_words(text)))


def currencies_in(text: str) -> list[str]:
    """The currencies that a text names.

    >>> currencies_in("Payés (k€), claims_GBP and SEK")
    ['EUR', 'GBP', 'SEK']
    """
    text = text.replace("_", " ")
    main = [code for code, pattern in _MAIN_CURRENCIES.items() if re.search(pattern, text)]
    return sorted({*main, *_OTHER_CURRENCIES.findall(text)})


def _unit_in(text: str) -> int | None:
    """The unit that a text announces. A currency by itself announces 1."""
    words = plain(text).replace("_", " ")
    if _THOUSANDS_OR_MILLIONS.search(words):
        return 1_000_000 if _MILLIONS.search(words) else 1000
    return 1 if currencies_in(text) else None


def _amount_headers(spec: Input, header: Header) -> list[str]:
    """The header of each column of amounts, followed by what a row of units says of it."""
    columns = header.columns_of_kind(spec, "amount")
    return [f"{header.names[column]} {header.units.get(column, '')}" for column in columns]


def _titles(spec: Input, grid: Grid, header: Header) -> list[str]:
    """The cells above a table of amounts, and its sheet's name. A wide table's own header counts among them."""
    if not header.periods and not _amount_headers(spec, header):
        return []
    rows = grid.head[: header.start if header.periods else header.first]
    return [*(cell for row in rows for cell in row), grid.facts.get("sheet", "")]


def _texts_on_amounts(spec: Input, grid: Grid, header: Header) -> list[str]:
    if spec.kind == "exposure":  # it is a volume of business, which need not be money
        return []
    return [*_amount_headers(spec, header), *_titles(spec, grid, header)]


def check_unit_is_stated(spec: Input, grid: Grid, header: Header) -> None:
    """Refuse a table that announces thousands or millions, unless the closing file says what its unit is."""
    if spec.unit is not None or spec.units:
        return
    for text in _texts_on_amounts(spec, grid, header):
        unit = _unit_in(text)
        if unit and unit > 1:
            message = _(
                "{text!r} announces a unit. Set `unit` in [inputs.{kind}]: 1000 for thousands, or 1.",
                text=text.strip(),
                kind=spec.kind,
            )
            raise Doubt(message, {"unit": unit})


def announced_units(spec: Input, grid: Grid, header: Header) -> dict[str, int]:
    """The unit of each column of amounts by its header, or that of a wide table as "matrix"; none if nothing is said.

    A column that announces neither thousands nor millions has the unit of the titles, or else 1.
    """
    if not _texts_on_amounts(spec, grid, header):
        return {}
    of_titles = max(filter(None, map(_unit_in, _titles(spec, grid, header))), default=None)
    of_columns = {name.strip(): _unit_in(name) for name in _amount_headers(spec, header)}
    if not of_columns:
        return {"matrix": of_titles} if of_titles else {}
    if not of_titles and not any(of_columns.values()):
        return {}
    return {name: unit if unit and unit > 1 else of_titles or 1 for name, unit in of_columns.items()}


def marked_currencies(spec: Input, grid: Grid, header: Header, file: str) -> list[str]:
    """The currencies that titles, headers and the file's name give; and the cells' formats, if no column gives one."""
    texts = _texts_on_amounts(spec, grid, header)
    if not texts:
        return []
    texts.append(file)
    if "currency" not in header.columns and spec.from_file_name != "currency":
        for column in (*header.columns_of_kind(spec, "amount"), *header.period_columns):
            texts += grid.formats.get(column, ())
    return currencies_in(" ".join(texts))


def net_of(spec: Input, grid: Grid, header: Header) -> str | None:
    """What a title or a header says that the claims are net of: "recoveries" if it names them, else "reinsurance"."""
    if spec.kind not in ("claims", "triangles"):
        return None
    of_premium = header.columns.get("premium", [])
    of_claims = header.columns_of_kind(spec, "amount")
    for column in of_premium:
        of_claims.remove(column)
    for text in (*(header.names[column] for column in of_claims), *_titles(spec, grid, header)):
        words = words_of(text)
        if _NET.search(words):
            return "recoveries" if _RECOVERIES.search(words) else "reinsurance"
    return None
