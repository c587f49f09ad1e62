"""The facts on how a file was read, as phrases.

A fact is a name and a value, such as "encoding" and "utf-8". Both are English text, which the stages and users'
programs look up in `ingest/detected`. Here they are given the words in which they are shown in any language.
"""

import re

from cedant.readers.cells import FROM_FILE_NAME, FROM_HEADER
from cedant.schemas.words import Phrase, _, joined

COLUMN_OF = "column of "  # starts the name of the fact that gives a field's header

_NAMES = {
    str(name): name
    for name in (
        _("columns not read"),
        _("country"),
        _("currency"),
        _("dashes read as zero"),
        _("date_order"),
        _("decimal"),
        _("development periods"),
        _("diagonals"),
        _("encoding"),
        _("error cells read as blanks in the format"),
        _("file in the archive"),
        _("format"),
        _("header row"),
        _("hidden sheets not read"),
        _("layout"),
        _("line breaks in cells from row"),
        _("parser"),
        _("said to be net of"),
        _("separator"),
        _("sheet"),
        _("two-digit years read up to"),
        _("unit"),
        _("values in no row"),
        _("zoned time taken on its written day"),
        _("zoned times"),
    )
}

# By fact, the values that are cedant's own words. Any other comes from the file or is that of a setting.
_VALUES = {
    "format": (_("text"), _("workbook")),
    "layout": (_("long"), _("wide")),
    "development periods": (_("none"),),
    "zoned times": (_("as written"),),
    "said to be net of": (_("recoveries"), _("reinsurance")),
    "decimal": (_("{first} and {second}", first=",", second="."),),
    "date_order": (_("{first} and {second}", first="day_first", second="month_first"),),
}
_MADE_COLUMNS = {FROM_HEADER: _("header"), FROM_FILE_NAME: _("file name")}

_WITH_SUBJECT = re.compile(r"(?P<name>[^(]+) \((?P<subject>.*)\)", re.DOTALL)  # as in "unit (Paid)"
_DEVELOPMENT = re.compile(r"(?P<months>\d+) months each, from (?P<first>\d)")
_SHORTENED_LIST = re.compile(r"(?P<items>.*) and (?P<count>[\d,]+) more", re.DOTALL)


def _subject_in_words(name: str, subject: str) -> Phrase | str:
    if name == "currency" and subject.startswith("marked "):
        return _("marked {code}", code=subject.removeprefix("marked "))
    if name == "unit" and subject == "matrix":
        return _("matrix")
    return subject


def name_in_words(what: str) -> Phrase | str:
    """A fact's name. In English it reads as it is given.

    >>> print(name_in_words("currency (marked EUR)"))
    currency (marked EUR)
    """
    if what.startswith(COLUMN_OF):
        return _("column of {field}", field=what.removeprefix(COLUMN_OF))
    parts = _WITH_SUBJECT.fullmatch(what)
    if parts is None:
        return _NAMES.get(what, what)
    name = parts["name"]
    return joined([_NAMES.get(name, name), " (", _subject_in_words(name, parts["subject"]), ")"], "")


def value_in_words(what: str, value: str) -> Phrase | str:
    """A fact's value: a phrase if it is in cedant's own words, and otherwise the text as it is."""
    if what.startswith(COLUMN_OF):
        return _MADE_COLUMNS.get(value, value)
    if what == "development periods" and (periods := _DEVELOPMENT.fullmatch(value)):
        return _("{months} months each, from {first}", months=periods["months"], first=periods["first"])
    if what in ("hidden sheets not read", "values in no row") and (shortened := _SHORTENED_LIST.fullmatch(value)):
        count = int(shortened["count"].replace(",", ""))
        return _("{items} and {count:,} more", items=shortened["items"], count=count)
    return next((phrase for phrase in _VALUES.get(what, ()) if str(phrase) == value), value)
