"""Results as text, tables, figures, JSON and a report."""
