"""What is too large to be a real workbook."""

MAX_UNPACKED_BYTES = 200_000_000
MAX_PARTS = 10_000
MAX_CELLS = 2_000_000  # in all sheets together, and again in all array results together
MAX_FORMULA_LENGTH = 100_000  # once defined names are written out; Excel allows 8,192 before
MAX_CELL_TEXT = 32_767  # Excel's limit
