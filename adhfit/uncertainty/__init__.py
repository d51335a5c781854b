"""The posterior and the bootstrap."""
