"""Text that a spreadsheet would run when it opens a CSV."""

FORMULA = r"^\s*(=|[-+@].*[(|!])"
"""Not every sign: -36°48' and +33 1 23 are data. Python and Arrow read the pattern alike."""

DEFUSED = "texts that a spreadsheet would run as formulas were written with ' before them"
