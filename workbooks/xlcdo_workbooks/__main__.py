"""`python -m xlcdo_workbooks [NAME ...]` draws and calculates the shipped templates again."""

import argparse

from xlcdo.errors import XlcdoError
from xlcdo_workbooks import TEMPLATES, template_path
from xlcdo_workbooks.builder import build


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m xlcdo_workbooks", description="Rebuild the templates.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(TEMPLATES)}; by default all")
    try:
        paths = {name: template_path(name) for name in parser.parse_args().names or TEMPLATES}
    except ValueError as error:
        parser.error(str(error))
    for name, path in paths.items():
        try:
            build(name, path)
        except (XlcdoError, OSError) as error:
            parser.exit(1, f"{error}\n")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
