"""The parts of stages `best_estimate`, `bridge` and `accounts`."""
