"""Does whatever set-up is still to do, and then what was asked."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from xlcdo_install.start.environment import Environment
from xlcdo_install.start.prerequisites import SetupError, check_python

_PROJECT = Path(__file__).resolve().parents[3]
_PIP_INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary")
_MOST_TEST_PROCESSES = 4  # each may start a LibreOffice of its own
_ENDING_SIGNALS = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]


def main(arguments: Sequence[str], project: Path = _PROJECT) -> int:
    """Exit status: that of xlcdo or pytest, or 2 if set-up failed."""
    environment = Environment(project)
    try:
        check_python()
        if list(arguments) == ["--check-python"]:
            return 0
        if arguments and arguments[0] == "test":
            return _test(environment, arguments[1:])
        _install(environment, ".")
        if not arguments:
            _warm_up(environment)
        return _run(environment, "-m", "xlcdo_install", *(arguments or ["demo"]))
    except (SetupError, OSError) as error:
        _say(f"xlcdo: {error}")
        return 2
    except KeyboardInterrupt:
        _say("xlcdo: interrupted; run this again to carry on.")
        return 130


def _test(environment: Environment, arguments: Sequence[str]) -> int:
    _install(environment, ".[test]")
    _warm_up(environment)
    in_parallel = ["-n", str(min(os.cpu_count() or 1, _MOST_TEST_PROCESSES)), "--dist", "loadfile"]
    chosen = arguments or [*in_parallel, "-m", "not long"]
    return _run(environment, "-m", "pytest", *chosen, folder=environment.project)


def _install(environment: Environment, requirement: str) -> None:
    if not environment.works():
        _say(f"Making {environment.folder} ...")
        environment.make()
    if environment.has_done(requirement):
        return
    _say(f"Installing xlcdo{requirement[1:]} and its libraries. This takes a minute or two, once ...")
    try:
        status = _run(environment, *_PIP_INSTALL, "--editable", requirement, folder=environment.project)
    finally:
        environment.make_paths_relative()
    if status:
        raise SetupError(
            "pip could not install xlcdo; its reason is above.\nBehind a proxy, set HTTPS_PROXY or "
            "PIP_INDEX_URL. If a library lacks a release for this Python, remove .venv and use an older one."
        )
    for step in {".", requirement}:
        environment.note_done(step)


def _warm_up(environment: Environment) -> None:
    if not environment.has_done("kernels"):
        _say("Compiling the pricing kernels, once ...")
        if _run(environment, "-c", "import xlcdo; xlcdo.warm_up()"):
            raise SetupError("the pricing kernels did not run. Remove .venv, and run this again.")
        environment.note_done("kernels")


def _run(environment: Environment, *arguments: str, folder: Path | None = None) -> int:
    # -P: a numpy.py or an xlcdo folder in the current one must not be imported.
    with subprocess.Popen([environment.python, "-P", *arguments], cwd=folder) as child:
        # Passed on, or the child would carry on alone, and write after we had said that it was stopped.
        previous = {each: signal.signal(each, lambda n, _: child.send_signal(n)) for each in _ENDING_SIGNALS}
        try:
            status = child.wait()
        except KeyboardInterrupt:  # the child has had it too, and needs time to tidy up
            with suppress(KeyboardInterrupt):
                child.wait()
            raise
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
    return status if status >= 0 else 128 - status


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
