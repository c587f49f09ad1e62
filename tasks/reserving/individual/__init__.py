"""Stage `individual`, declared in `stage`, and its helpers."""
