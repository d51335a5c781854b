"""The page of `adhfit app`: a thin front end over `api`."""
