"""From reserves to accounts, Solvency II and IFRS 17: six stages, and what they share."""
