"""A closing given from Python as a dict. It is written as TOML, so that its run keeps a closing file like any other."""

from collections.abc import Mapping
from datetime import date, datetime, time
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.words import _


def _section(given: Mapping[Any, Any], place: list[str]) -> dict[str, Any]:
    """TOML has no None, so a key that is None is one that is not given. Its keys are text, years too."""
    section = {}
    for key, value in given.items():
        name = str(key)
        if name in section:
            raise InputError(_("{key} is given twice.", key=".".join([*place, name])))
        if value is not None:
            section[name] = _plain(value, [*place, name])
    return section


def _plain(value: Any, place: list[str]) -> Any:
    """A value in the types that TOML has."""
    if len(place) > limits.CLOSING_DEPTH:
        raise InputError(_("lists, tables or keys are nested more than {most} deep", most=limits.CLOSING_DEPTH))
    match value:
        case Mapping():
            return _section(value, place)
        case list() | tuple() | range() | np.ndarray():
            return [_plain(item, place) for item in value]
        case PurePath():
            return value.as_posix()
        case np.datetime64():
            return _plain(pd.Timestamp(value), place)
        case np.generic():
            return _plain(value.item(), place)
        case datetime() if value is not pd.NaT:
            is_a_day = value.tzinfo is None and value.time() == time()
            return value.date() if is_a_day else value
        case str() | int() | float() | date() if value is not pd.NaT:
            return value
    raise InputError(
        _(
            "{key}: a closing file cannot hold a value of type {type}. Give a number, a text, a date, a list or a "
            "dict; a data frame goes in the argument `inputs`.",
            key=".".join(place),
            type=type(value).__name__,
        )
    )


def closing_toml(keys: Mapping[str, Any]) -> bytes:
    """The closing file that has these keys."""
    return tomlkit.dumps(_section(keys, [])).encode()
