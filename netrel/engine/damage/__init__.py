"""Scenarios added up by how much has failed, for the redundancy indices."""
