"""Questions about changing a network: removal, insertion and reinforcement."""
