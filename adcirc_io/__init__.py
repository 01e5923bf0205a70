"""ADCIRC, SWAN and STWAVE files in; forcing decks and run folders out."""
