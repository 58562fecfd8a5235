"""The Python side of Excel: xlwings' COM server, and what the add-in and the stock route call in it."""
