"""The work of install/start.py. It runs before anything is installed, so it has only the standard library."""
