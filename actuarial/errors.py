"""The error of a method that the data does not allow."""


class Unsuitable(ValueError):
    """`reason`, filled with `values`, says why. They are kept apart so that the reason can be translated."""

    def __init__(self, reason: str, **values: object) -> None:
        super().__init__(reason.format(**values))
        self.reason, self.values = reason, values
