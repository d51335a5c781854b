"""The theory in physical units: force laws, parameters and populations."""
