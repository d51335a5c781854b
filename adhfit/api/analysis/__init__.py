"""Whole analyses, as the command line and analysis files run them."""
