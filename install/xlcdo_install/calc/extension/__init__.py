"""The code that runs inside LibreOffice, where the extension carries it as the package `xlcdo_calc`.

It runs on LibreOffice's own Python, which may be as old as 3.8, and has only the standard library and UNO.
"""
