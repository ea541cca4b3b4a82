"""Shows a result's Summary in the terminal, as plots and as an HTML page."""
