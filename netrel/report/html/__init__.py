"""The HTML page and the display in notebooks."""
