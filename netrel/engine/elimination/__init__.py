"""The exact and bounded engine: vertex elimination, recorded once and replayed for any probabilities."""
