"""Binary decision diagrams."""
