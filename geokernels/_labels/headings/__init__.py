"""The headings of a table: what each says, and which of them head the coordinates."""
