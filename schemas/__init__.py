"""What a closing file may say, and what every table holds."""

from cedant.schemas.errors import CedantError, InputError

__all__ = ["CedantError", "InputError"]
