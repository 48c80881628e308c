"""Finding and running the `clay` command."""

import shutil
import subprocess
from importlib import metadata
from pathlib import Path
from threading import Event, Timer
from typing import IO


def find() -> str:
    """The `clay` that was installed with this package, or else the one on the PATH."""
    try:
        installed = metadata.files("up-clay") or []
    except metadata.PackageNotFoundError:
        installed = []
    for file in installed:
        if file.name in ("clay", "clay.exe") and Path(file.locate()).is_file():
            return str(file.locate())
    found = shutil.which("clay")
    if found is None:
        raise FileNotFoundError("cannot find `clay`: install up-clay with pip, which includes it")
    return found


def run(
    arguments: list[str], timeout: float | None, echo: IO[str] | None
) -> tuple[int | None, str]:
    """Gives the exit code, or None if the time ran out, and all that was printed.

    Each line also goes to `echo` as it comes. The process never outlives this call.
    """
    lines = []
    timed_out = Event()
    with subprocess.Popen(
        arguments,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:

        def stop() -> None:
            timed_out.set()
            process.kill()

        timer = Timer(timeout, stop) if timeout is not None else None
        try:
            if timer is not None:
                timer.start()
            for line in process.stdout or []:
                lines.append(line)
                if echo is not None:
                    echo.write(line)
            code = process.wait()
        finally:
            if timer is not None:
                timer.cancel()
            process.kill()
    return (None if timed_out.is_set() and code != 0 else code), "".join(lines)
