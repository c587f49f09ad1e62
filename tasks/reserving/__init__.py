"""What the reserving stages share."""
