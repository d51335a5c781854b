"""From files to observations: decode, find the table, name its columns, and read its layout."""
