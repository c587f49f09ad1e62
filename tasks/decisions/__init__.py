"""Choices for the year ahead: `capital`, `games` and `tariff`."""
