"""Where link probabilities come from: rates, damage records, ground motion, correlation."""
