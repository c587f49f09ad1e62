"""Stage `reserves`, declared in `stage`, and its helpers."""
