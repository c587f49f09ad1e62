"""The closing pack, drawn from stored tables."""
