"""The mathematics of the best estimate, of its change between closings, and of Solvency II and IFRS 17."""
