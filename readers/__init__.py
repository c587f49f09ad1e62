"""Users' files to tables: one reader for every input, and one for the closing file."""
