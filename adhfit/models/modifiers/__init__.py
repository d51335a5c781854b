"""One file for each effect that can be added to any model. `models/effects.py` lists them."""
