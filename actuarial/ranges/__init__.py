"""How far a reserve may be from what is finally paid."""
