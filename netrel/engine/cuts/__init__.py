"""Minimal cut sets on arrays. `search` is the way in; the other modules are its kernels."""
