"""`restore`: the expected recovery, before an event."""
