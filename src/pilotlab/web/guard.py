"""Lets in only the pilot's own browser. Draft A is confidential."""

import hmac

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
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


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self.token = app, token
        self.hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        self.cookie = f"pilotlab-{port}"  # Browsers share cookies among ports.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if not refusal and "token" in request.query_params:
                    cookie = f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        refusal = self._refusal(request)
        await (refusal or self.app)(scope, receive, send_guarded)

    def _refusal(self, request: Request) -> Response | None:
        host = request.headers.get("host")
        origin = request.headers.get("origin")
        only_reads = request.method in ("GET", "HEAD")
        if host not in self.hosts or not (
            origin == f"http://{host}" or (only_reads and not origin)
        ):
            return PlainTextResponse("This request does not come from pilotlab's own page.", 403)
        given = request.query_params.get("token") or request.cookies.get(self.cookie, "")
        if not hmac.compare_digest(given.encode(errors="replace"), self.token.encode()):
            return PlainTextResponse("Open the whole address that `pilotlab serve` printed.", 403)
        length = request.headers.get("content-length", "")
        if not only_reads and (not length.isdigit() or "transfer-encoding" in request.headers):
            return PlainTextResponse("The request does not say how long it is.", 411)
        if not only_reads and int(length) > MOST_IN_A_REQUEST:
            return PlainTextResponse(
                f"At most {MOST_BYTES // 10**6} MB can be added at a time.", 413
            )
        return None
