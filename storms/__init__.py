"""Storm suites with their rates, and each storm's track, wind, pressure and rain."""
