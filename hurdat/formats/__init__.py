"""One reader for each best-track format. `hurdat.read_tracks` chooses among them."""
