"""The steps from a file to observations: bytes, a table, its columns' roles, then its rows."""
