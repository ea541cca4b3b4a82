"""Models that are not networks: blocks, lifetimes, bundles and fault trees."""
