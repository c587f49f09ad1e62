"""Stage `triangles`, declared in `stage`, and its helpers."""
