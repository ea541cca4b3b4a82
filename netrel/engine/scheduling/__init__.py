"""The order in which crews repair known damage."""
