"""Stage `best_estimate`, declared in `stage`, and its helpers."""
