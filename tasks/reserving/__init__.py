"""Reserves and their ranges: `triangles`, `reserves`, `uncertainty` and `individual`, and what they share."""
