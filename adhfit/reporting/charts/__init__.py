"""Figures, first as plain numbers and then on matplotlib axes."""
