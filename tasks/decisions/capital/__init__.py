"""Stage `capital`, declared in `stage`, and its helpers."""
