"""The workbook templates, and the code that draws them."""
