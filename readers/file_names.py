"""A field that is taken from a file's name, as `from_file_name` asks."""

import re
from pathlib import PurePosixPath

from cedant.readers.grid import Source
from cedant.readers.meanings import currencies_in
from cedant.schemas.errors import InputError
from cedant.schemas.words import _

_DATE = re.compile(
    r"(?<!\d)"
    r"(\d{4}(?:[-_]?\d\d){0,2}|\d{4}[-_]?[QT][1-4])"  # 2023, 202312, 2023-12-31 or 2023_Q4
    r"(?![-_]?[QT]?\d)",  # and not only the start of one
    re.IGNORECASE,
)
_THREE_CAPITALS = re.compile(r"(?<![A-Za-z])[A-Z]{3}(?![A-Za-z])")


def stem_of(source: Source) -> str:
    """A file's name without its folders and its extension."""
    return PurePosixPath(source.name.replace("\\", "/").removesuffix(".gz")).stem


def value_in_name(source: Source, field: str) -> str:
    """The one currency or date in a file's name. Any other field takes the whole stem."""
    stem = stem_of(source)
    if field == "currency":
        codes = currencies_in(stem) or _THREE_CAPITALS.findall(stem)
        if len(codes) != 1:
            raise InputError(_("its name must hold one currency's code, as in claims_USD, for `from_file_name`."))
        return codes[0]
    if field == "valuation":
        dates = _DATE.findall(stem)
        if len(dates) != 1:
            raise InputError(_("its name must hold one date, as in 2023, 2023-Q4 or 2023-12-31, for `from_file_name`."))
        return dates[0].replace("_", "-")
    return stem
