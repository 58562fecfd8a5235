"""Finds LibreOffice, and runs its programs."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from xlcdo.errors import XlcdoError

_TIME_LIMIT = 180  # seconds; the first run makes a profile


@dataclass(frozen=True)
class Office:
    programs: Path  # the folder of soffice and unopkg
    variables: Mapping[str, str] = field(default_factory=dict)  # such as UserInstallation, for a profile

    @property
    def environment(self) -> dict[str, str]:
        """Ours, less what would lead LibreOffice's Python to our libraries."""
        ours = ("PYTHONHOME", "PYTHONPATH", "VIRTUAL_ENV")
        kept = {name: value for name, value in os.environ.items() if name not in ours}
        # It takes its libraries from the first python3 on the path, be that pyenv's or a virtual one.
        kept["PATH"] = os.pathsep.join(["/usr/bin", kept.get("PATH", os.defpath)])
        return kept | dict(self.variables)

    @property
    def profile(self) -> Path:
        """The folder of this user's settings and macros."""
        environment = self.environment
        if url := environment.get("UserInstallation"):
            return Path(url2pathname(urlsplit(url).path))
        if sys.platform == "darwin":
            return Path.home() / "Library" / "Application Support" / "LibreOffice" / "4"
        return Path(environment.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "libreoffice" / "4"

    def is_running(self) -> bool:
        """Whether the profile is in use. A crash leaves its lock behind, so look for a process too."""
        if not (self.profile / ".lock").exists():
            return False
        search = ["pgrep", "-u", str(os.geteuid()), "-x", r"soffice(\.bin)?"]
        return not shutil.which("pgrep") or subprocess.run(search, capture_output=True).returncode == 0

    def start(self, name: str, *arguments: str | Path, output: int) -> subprocess.Popen[str]:
        """Start a program in a session of its own, so that `kill` can end its children too."""
        return subprocess.Popen(
            [self.programs / name, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            env=self.environment,
            errors="replace",
            start_new_session=True,
        )

    def run(self, name: str, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        """Errors come with the output, in `stdout`."""
        with self.start(name, *arguments, output=subprocess.PIPE) as process:
            try:
                output, _ = process.communicate(timeout=_TIME_LIMIT)
            except subprocess.TimeoutExpired:
                raise XlcdoError(
                    f"LibreOffice's {name} gave no answer in {_TIME_LIMIT} s. Close it and try again."
                ) from None
            finally:
                kill(process)
        return subprocess.CompletedProcess(process.args, process.returncode, output)


def kill(process: subprocess.Popen[str]) -> None:
    """End a program from `Office.start`, if it still runs. soffice is only a launcher, hence the group."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def find_office() -> Office | None:
    """None on Windows, where the functions are Excel's."""
    if sys.platform == "win32":
        return None
    return next((Office(folder) for folder in _likely_folders() if (folder / "unopkg").is_file()), None)


def available() -> bool:
    return find_office() is not None


def _likely_folders() -> Iterator[Path]:
    for name in ("soffice", "libreoffice"):
        if found := shutil.which(name):
            yield Path(found).resolve().parent
    for applications in ("/Applications", os.path.expanduser("~/Applications")):
        yield Path(applications, "LibreOffice.app", "Contents", "MacOS")
    yield from sorted(Path("/opt").glob("libreoffice*/program"), reverse=True)
