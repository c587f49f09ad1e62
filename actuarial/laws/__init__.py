"""Laws of claim size and of claim number, and their fitting."""
