"""Reserving on many triangles at once.

Cumulative values have the axes (series, origin, age), and NaN marks what is unknown. A result that the data cannot
give is NaN too: nothing here falls back silently.
"""
