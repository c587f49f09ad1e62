"""What the stages of the large-loss chain share."""
