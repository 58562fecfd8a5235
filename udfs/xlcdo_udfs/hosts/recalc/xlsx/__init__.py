"""Reads an Office Open XML workbook, and changes it in place so that all else in it survives."""
