"""From claim histories to a model: `asif`, `ultimate`, `cadence` and `fit`, and what they share."""
