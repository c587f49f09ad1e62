"""Stage `games`, declared in `stage`, and its helpers."""
