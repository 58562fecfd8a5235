"""Serves requests on standard input and output for as long as LibreOffice holds them open."""

import os
import threading
from collections.abc import Mapping
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

from xlcdo_udfs.declaration import Declaration
from xlcdo_udfs.hosts.calc.messages import answer

# Whatever an import printed comes before this line, and the extension skips it.
READY = b"xlcdo ready\n"


def serve(functions: Mapping[str, Declaration]) -> NoReturn:
    incoming, outgoing = _private_pipes()
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    message = b"\n" + READY
    while True:
        outgoing.write(message)
        outgoing.flush()
        message = answer(requests.get(), functions)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take the standard streams for ourselves, so that no print, even from C, can corrupt a reply."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(incoming: BinaryIO, requests: SimpleQueue[bytes]) -> None:
    for line in incoming:
        requests.put(line)
    os._exit(0)  # LibreOffice has gone: leave now, even in the middle of a calculation
