"""`cedant review`: a local page for choosing judgements. The closing file stays the only record."""
