"""Questions about changing a network: removal, insertion, reinforcement and sweeps."""
