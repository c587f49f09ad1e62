"""The reserving methods and ranges for one book of business, as users call them from Python.

Each takes `Triangles`, then its own terms by keyword. They run the code that a closing runs, and give its figures.
"""
