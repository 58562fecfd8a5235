"""Serves requests on standard input and output for as long as LibreOffice holds them open.

Messages are pickles, which carry a table of floats many times faster than JSON does.
"""

import os
import pickle
import threading
from collections.abc import Mapping
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

from xlcdo_udfs.declaration import Declaration
from xlcdo_udfs.hosts.calc.messages import Request, answer

# Whatever an import printed comes before this line, and the extension skips it.
_READY = b"\nxlcdo ready\n"
_PROTOCOL = 4  # one that any LibreOffice's Python reads


def serve(functions: Mapping[str, Declaration]) -> NoReturn:
    incoming, outgoing = _private_pipes()
    requests: SimpleQueue[Request] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    message = _READY
    while True:
        outgoing.write(message)
        outgoing.flush()
        message = pickle.dumps(answer(requests.get(), functions), _PROTOCOL)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take the standard streams for ourselves, so that no print, even from C, can corrupt a reply."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(incoming: BinaryIO, requests: SimpleQueue[Request]) -> NoReturn:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        os._exit(0)  # LibreOffice has gone: leave now, even in the middle of a calculation
