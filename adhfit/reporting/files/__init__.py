"""The output folder and the stored formats."""
