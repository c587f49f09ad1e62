"""Capital and loading, games between insurers, and tariffs."""
