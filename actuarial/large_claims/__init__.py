"""From claim histories to inflated costs (Augereau 2023, chapter 2).

A history is a matrix with a row for each claim and a column for each development year, NaN after the valuation.
"""
