"""Stage `ifrs17`, declared in `stage`, and its helpers."""
