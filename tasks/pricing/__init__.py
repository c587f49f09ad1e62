"""Treaties and their price: `simulate` and `price`, and the terms that every stage with a treaty uses."""
