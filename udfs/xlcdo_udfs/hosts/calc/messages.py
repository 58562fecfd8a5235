"""Answers one request. Each way, a message is a line of JSON, and an error value is {"error": "#N/A"}."""

import json
from collections.abc import Mapping

from xlcdo.errors import InputError
from xlcdo_udfs.cells import CellError, failure
from xlcdo_udfs.declaration import Declaration


def answer(line: bytes, functions: Mapping[str, Declaration]) -> bytes:
    """The result of {"function": name, "arguments": [...], "uses_1904": bool}."""
    request = json.loads(line, object_hook=lambda item: CellError(item["error"]) if "error" in item else item)
    name = request["function"]
    if name in functions:
        result = functions[name].evaluate(request["arguments"], uses_1904=request["uses_1904"])
    else:
        result = failure(InputError(f"this version of xlcdo has no {name}; run `xlcdo install` again."))
    return json.dumps(result, default=lambda error: {"error": error.value}).encode() + b"\n"
