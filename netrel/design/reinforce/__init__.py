"""`reinforce`: where a budget buys the most reliability."""
