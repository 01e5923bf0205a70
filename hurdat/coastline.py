"""An idealised Gulf and Atlantic coast of North America, from Tampico to the Bay of Fundy.

It follows the outer shore and the barrier islands, and bridges bays, the Mississippi's
bird-foot delta and New York harbour. The Keys and the other islands are left out.
"""

#: Latitude and longitude, with the land on the left.
VERTICES = (
    (21.55, -97.35),  # Cabo Rojo
    (22.30, -97.80),  # Tampico
    (23.80, -97.73),
    (24.70, -97.62),
    (25.95, -97.14),  # Rio Grande
    (26.90, -97.37),
    (27.40, -97.30),
    (27.85, -97.04),  # Port Aransas
    (28.35, -96.40),
    (28.92, -95.30),  # Freeport
    (29.35, -94.70),  # Galveston
    (29.68, -93.90),  # Sabine Pass
    (29.77, -93.20),
    (29.53, -92.30),
    (29.48, -91.75),
    (29.22, -91.25),
    (29.05, -90.75),  # Isles Dernieres
    (29.08, -90.20),  # Port Fourchon
    (29.28, -89.55),  # Mississippi delta
    (30.23, -88.95),  # Ship Island
    (30.23, -88.05),  # Mobile Bay
    (30.32, -87.20),  # Pensacola
    (30.39, -86.45),
    (30.15, -85.80),  # Panama City
    (29.90, -85.42),
    (29.65, -85.33),  # Cape San Blas
    (29.62, -84.90),
    (30.08, -84.05),  # Apalachee Bay
    (29.65, -83.42),
    (29.13, -83.03),  # Cedar Key
    (28.80, -82.70),
    (27.85, -82.85),  # Tampa Bay
    (27.05, -82.45),
    (26.45, -82.13),
    (25.90, -81.70),  # Marco Island
    (25.65, -81.25),
    (25.13, -81.10),  # Cape Sable
    (25.10, -80.40),
    (25.70, -80.14),  # Miami
    (26.80, -80.03),
    (27.85, -80.44),
    (28.50, -80.53),  # Cape Canaveral
    (29.70, -81.21),
    (30.70, -81.43),
    (31.55, -81.18),
    (32.15, -80.72),  # Savannah
    (32.70, -79.88),  # Charleston
    (33.15, -79.22),
    (33.78, -78.75),
    (33.87, -77.97),  # Cape Fear
    (34.48, -77.43),
    (34.62, -76.53),  # Cape Lookout
    (35.22, -75.53),  # Cape Hatteras
    (35.70, -75.47),
    (36.93, -76.00),  # Chesapeake Bay
    (38.35, -75.07),
    (39.35, -74.42),  # Atlantic City
    (39.80, -74.09),
    (40.55, -73.93),  # New York
    (40.65, -73.10),
    (41.05, -71.87),  # Montauk
    (41.45, -71.10),
    (41.65, -69.95),  # Cape Cod
    (42.65, -70.60),
    (43.60, -70.20),
    (44.80, -66.95),
)
