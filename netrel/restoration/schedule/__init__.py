"""`schedule_repairs`: the order of the repairs, after an event."""
