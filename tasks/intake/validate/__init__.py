"""Stage `validate`, declared in `stage`, and its helpers."""
