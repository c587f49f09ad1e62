"""Stage `solvency`, declared in `stage`, and its helpers."""
