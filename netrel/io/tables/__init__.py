"""Tables in CSV, Excel and JSON files."""
