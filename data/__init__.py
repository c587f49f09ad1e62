"""The synthetic example and its seeded generator. No figure in it describes a real insurer."""
