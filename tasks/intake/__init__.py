"""From the user's files to validated tables: `ingest` and `validate`."""
