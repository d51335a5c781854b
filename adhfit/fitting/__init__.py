"""The search for the maximum, its profiles, and the result as plain data."""
