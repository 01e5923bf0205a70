"""Meteorological forcing decks (NWS 8, 12, 13 and 20) and the control files that go with them."""
