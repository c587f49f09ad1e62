"""Treaties and their price: `events`, `simulate` and `price`, and the terms that every stage with a treaty uses."""
