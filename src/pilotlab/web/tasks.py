"""A long command, run as the command line would run it, while the pages show its progress."""

import os
import subprocess
import sys
import threading
import time

_STEPS = {"analysis done": 25, "figures done": 50, "report done": 100}  # per cent


class Task:
    def __init__(self, title: str, arguments: list[str]) -> None:
        self.title, self.started = title, time.monotonic()
        self.lines: list[str] = []
        self.status: int | None = None
        threading.Thread(target=self._run, args=(arguments,), daemon=True).start()

    def _run(self, arguments: list[str]) -> None:
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "pilotlab", *arguments],
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
            encoding="utf-8", errors="replace", env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        ) as process:  # fmt: skip
            for line in process.stderr or ():
                self.lines.append(line.rstrip())
        self.status = process.returncode

    @property
    def is_running(self) -> bool:
        return self.status is None

    @property
    def progress(self) -> dict[str, object]:
        done = [share for words, share in _STEPS.items() if any(words in own for own in self.lines)]
        return {"share": max(done, default=None), "seconds": round(time.monotonic() - self.started)}

    @property
    def messages(self) -> str:
        is_progress = (" done in ", " running for ")
        return "\n".join(own for own in self.lines if not any(w in own for w in is_progress))
