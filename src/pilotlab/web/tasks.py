"""Runs a long command as the command line would, while the pages show its progress."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable

_PERCENT_AFTER = {"clean": 10, "analyse": 20, "figures": 40, "compose": 55, "publish": 100}
_PROGRESS_WORDS = (" done in ", " running for ")


class Task:
    def __init__(
        self, title: str, outcome: str, arguments: list[str], state: Callable[[], str]
    ) -> None:
        self.title, self.outcome, self.started = title, outcome, time.monotonic()
        self._state, self.left_state = state, ""  # Its outcome is told while the files stay so.
        self.lines: list[str] = []
        self.status: int | None = None
        threading.Thread(target=self._run, args=(arguments,), daemon=True).start()

    def _run(self, arguments: list[str]) -> None:
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "pilotlab", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        ) as process:
            for line in process.stderr or ():
                self.lines.append(line.rstrip())
        self.left_state = self._state()
        self.status = process.returncode

    @property
    def is_running(self) -> bool:
        return self.status is None

    @property
    def progress(self) -> dict[str, object]:
        output = "\n".join(self.lines)
        done = [share for step, share in _PERCENT_AFTER.items() if f": {step} done in " in output]
        return {"share": max(done, default=None), "seconds": round(time.monotonic() - self.started)}

    @property
    def messages(self) -> str:
        return "\n".join(
            line for line in self.lines if not any(words in line for words in _PROGRESS_WORDS)
        )
