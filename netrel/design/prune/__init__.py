"""`prune`: which links can be retired."""
