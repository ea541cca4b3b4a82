"""Questions about a network as it stands, answered in the user's ids."""
