"""The `[[index_components]]` sections."""

from cedant.schemas.settings.base import Name, NotNegative, Rate, Section, YearKey


class Component(Section):
    """One part of a composite cost index."""

    name: Name
    """Its name in the `component` column of `[inputs.cost_index]`."""
    weight: NotNegative | dict[YearKey, NotNegative]
    """One weight, or one for some years, as { 2010 = 0.3, 2020 = 0.5 }: straight between them, flat beyond."""
    superimposed: Rate | dict[YearKey, Rate] = 0.0
    """Added to its yearly change; one rate, or one for some years."""
