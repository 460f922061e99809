"""Lets in only the pilot's own browser. Draft A is confidential.

A browser sends a cookie to every port of this machine, so it gets none. Each page has the token in
its address instead, and passes it on as the referrer, which goes to the same origin alone.
"""

import base64
import hashlib
import hmac
import re

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pilotlab.intake.grid import MOST_BYTES

MOST_IN_A_REQUEST = MOST_BYTES + 100_000  # This allows for the form round a file.
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:;"
        " form-action 'self'; frame-ancestors 'self'; base-uri 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}

# An address without the token, such as a bookmark, gets it from the browser's own storage.
_RECALL = (
    'const a = new URL(location), t = localStorage.getItem("token");'
    'if (t && t !== a.searchParams.get("token")) {'
    'a.searchParams.set("token", t); location.replace(a); }'
)
_RECALL_DIGEST = base64.b64encode(hashlib.sha256(_RECALL.encode()).digest()).decode()
_NO_TOKEN = (
    '<!DOCTYPE html><link rel="icon" href="data:,">'
    "Open the whole address that `pilotlab serve` printed."
)


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self.token = app, token
        self.hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        self.cookie = f"pilotlab-{port}"  # Only programs get it.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        destination = request.headers.get("sec-fetch-dest")  # Only browsers send this.

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if not (refusal or destination) and "token" in request.query_params:
                    cookie = f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        refusal = self._refusal(request)
        if not refusal and destination == "document" and "token" not in request.query_params:
            refusal = RedirectResponse(request.url.include_query_params(token=self.token))
        await (refusal or self.app)(scope, receive, send_guarded)

    def _refusal(self, request: Request) -> Response | None:
        host = request.headers.get("host")
        origin = request.headers.get("origin")
        only_reads = request.method in ("GET", "HEAD")
        if host not in self.hosts or not (
            origin == f"http://{host}" or (only_reads and not origin)
        ):
            return PlainTextResponse("This request does not come from pilotlab's own page.", 403)
        given = request.query_params.get("token") or self._passed_on(request)
        if not hmac.compare_digest(given.encode(errors="replace"), self.token.encode()):
            policy = f"default-src 'none'; img-src data:; script-src 'sha256-{_RECALL_DIGEST}'"
            headers = {"Content-Security-Policy": f"{policy}; frame-ancestors 'none'"}
            # A link from another site must not get the token.
            is_own = request.headers.get("sec-fetch-site") in ("none", "same-origin")
            script = f"<script>{_RECALL}</script>" if is_own else ""
            return HTMLResponse(_NO_TOKEN + script, 403, headers)
        length = request.headers.get("content-length", "")
        if not only_reads and (not length.isdigit() or "transfer-encoding" in request.headers):
            return PlainTextResponse("The request does not say how long it is.", 411)
        if not only_reads and int(length) > MOST_IN_A_REQUEST:
            return PlainTextResponse(
                f"At most {MOST_BYTES // 10**6} MB can be added at a time.", 413
            )
        return None

    def _passed_on(self, request: Request) -> str:
        referred = re.search(r"[?&]token=([\w-]+)", request.headers.get("referer", ""))
        return referred[1] if referred else request.cookies.get(self.cookie, "")
