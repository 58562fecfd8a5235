"""The programs that call the functions: Excel, LibreOffice Calc, and recalculation with neither."""
