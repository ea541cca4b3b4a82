"""`cut_sets`: which links and nodes, failing together, cut someone off."""
