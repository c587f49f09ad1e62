"""What ends a closing: `report`."""
