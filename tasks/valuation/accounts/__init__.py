"""Stage `accounts`, declared in `stage`, and its helpers."""
