"""Stage `uncertainty`, declared in `stage`, and its helpers."""
