"""Stage `controls`, declared in `stage`, and its helpers."""
