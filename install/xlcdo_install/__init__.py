"""Builds, installs and checks the Excel and LibreOffice add-ins."""
