"""Named columns, checked and converted. Tables, layers and graph attributes all pass through here."""
