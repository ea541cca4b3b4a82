"""The failure of a plan: on a tape that is replayed in part, by sampling, or by a whole analysis."""
