"""From reserves to accounts: `best_estimate`, `bridge` and `accounts`, and what they share."""
