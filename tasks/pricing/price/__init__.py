"""Stage `price`, declared in `stage`, and its helpers."""
