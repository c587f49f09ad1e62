"""Stage `asif`, declared in `stage`, and its helpers."""
