import ast
import re
import sys
import zipfile

import pytest

from xlcdo_install import calc
from xlcdo_udfs import FUNCTIONS


@pytest.fixture
def files(tmp_path):
    with zipfile.ZipFile(calc.build(tmp_path / "a new folder")) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def test_every_function_has_a_wrapper(files):
    assert re.findall(r"^Function (\w+)", files["functions.bas"], re.MULTILINE) == sorted(FUNCTIONS)


def test_the_code_suits_an_old_python_without_our_packages(files):
    trees = [ast.parse(text, feature_version=(3, 8)) for name, text in files.items() if name.endswith(".py")]
    imported = set()
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Import):
            imported.update(alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"com", "uno", "unohelper", "xlcdo_calc"}
