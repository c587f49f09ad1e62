"""Stage `fit`, declared in `stage`, and its helpers."""
