"""Asks a running app for what a browser would, and takes the time."""

import html
import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener


class Browser:
    def __init__(self, address: str) -> None:
        self.origin, self.opener = (
            address.partition("/?")[0],
            build_opener(ProxyHandler({}), HTTPCookieProcessor()),
        )
        start = time.perf_counter()
        self.opener.open(address).close()
        self.first_page = time.perf_counter() - start
        self.cached: set[str] = set()

    def ask(self, path: str, form: dict[str, str] | None = None) -> str:
        data = urlencode(form).encode() if form else None
        with self.opener.open(Request(self.origin + path, data, {"Origin": self.origin})) as answer:
            return answer.read().decode(errors="replace")

    def after_a_correction(self, value: str, wanted: str) -> tuple[float, float]:
        """In s: until the text, and until all the plots that the browser does not have yet."""
        entry = {"look": "1", "action": "set", "f:participant": "BEV", "f:measurand": "5 µm"}
        entry |= {"f:set/value": value, "f:reason": "A benchmark."}
        numbers = re.search(
            r'name="numbers" value="(\w+)"', self.ask(f"/correct?{urlencode(entry)}")
        )
        start = time.perf_counter()
        page = self.ask("/correct", entry | {"numbers": numbers[1]})
        assert "The correction is saved" in page
        if wanted == "preview":
            self.ask("/write")
            page = json.loads(self.ask("/preview", {"section": "conclusions", "text": "A."}))[
                "body"
            ]
        text = time.perf_counter() - start
        for source in set(re.findall(r'src="(/figure[^"]*)"', page)) - self.cached:
            self.ask(html.unescape(source))
            self.cached.add(source)
        return text, time.perf_counter() - start


@contextmanager
def served(root: Path) -> Iterator[Browser]:
    command = [sys.executable, "-m", "pilotlab", "serve", str(root), "--no-browser"]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield Browser(server.stdout.readline().split()[-1])
        finally:
            server.kill()
