"""The closing file, as pydantic models."""
