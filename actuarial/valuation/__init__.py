"""Fitting the claims that treaties see inside the selected reserve."""
