"""Writing a first closing file from the user's own files."""
