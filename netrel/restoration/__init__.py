"""How supply comes back after an event."""
