"""What the stages `capital`, `games` and `tariff` are made of."""
