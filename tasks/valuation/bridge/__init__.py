"""Stage `bridge`, declared in `stage`, and its helpers."""
