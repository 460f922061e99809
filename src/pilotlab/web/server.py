"""Defines the app's addresses, and serves them on loopback."""

import gc
import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from pilotlab.errors import BuildError, InputError, UnlocatedError
from pilotlab.figures.draw import load_fonts
from pilotlab.web.guard import Guard
from pilotlab.web.handling import endpoint
from pilotlab.web.site import Site
from pilotlab.web.steps import (
    agree,
    correct,
    describe,
    downloads,
    editor,
    files,
    issue,
    keeping,
    overview,
    reduce,
    results,
    review,
    start,
    tables,
    undoing,
    write,
)
from pilotlab.writers.formulas import drawn_formula

_SHOWN = {
    "/": overview.show,
    "/files": files.show,
    "/files/page": files.page,
    "/files/all": keeping.show,
    "/table": tables.show,
    "/mend": describe.mend,
    "/history": undoing.show,
    "/codes": issue.codes,
    "/correct/present": correct.present,
    "/describe": describe.show,
    "/reduce": reduce.show,
    "/results": results.show,
    "/result": results.show_one,
    "/figure": results.figure,
    "/write": write.show,
    "/image": write.image,
    "/font": write.font,
    "/edit": editor.show,
    "/correct": correct.show,
    "/agree": agree.show,
    "/review": review.show,
    "/review/download": review.download,
    "/issue": issue.show,
    "/issue/confirm": issue.confirm,
    "/changes": issue.changes,
    "/download": downloads.download,
}
_SENT = {
    "/start": start.create,
    "/undo": undoing.undo,
    "/undo/skip": undoing.skip,
    "/redo": undoing.redo,
    "/answer": files.answer,
    "/files": keeping.receive,
    "/files/aside": keeping.set_aside,
    "/files/move": keeping.move,
    "/table": tables.save,
    "/paste": describe.paste,
    "/reduce": reduce.save,
    "/describe": describe.save,
    "/results": results.keep,
    "/write": write.save,
    "/preview": write.preview,
    "/edit": editor.save,
    "/correct": correct.send,
    "/correct/agree": correct.agree,
    "/correct/remove": correct.remove,
    "/slip": overview.slip,
    "/agree": agree.reply,
    "/agree/read": agree.read,
    "/agree/comment": agree.comment,
    "/agree/approve": agree.approve,
    "/review": review.read,
    "/build": issue.build,
    "/issue": issue.issue,
}


def application(folder: Path, token: str, port: int) -> Guard:
    site = Site(folder)
    routes = [
        *(Route(path, endpoint(site, handler)) for path, handler in _SHOWN.items()),
        *(
            Route(path, endpoint(site, handler), methods=["POST"])
            for path, handler in _SENT.items()
        ),
        Route("/state", endpoint(site, overview.poll, waits=False)),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
    ]
    return Guard(Starlette(routes=routes), token, port)


def serve_folder(folder: Path, port: int, opens_browser: bool) -> None:
    if folder.is_file():
        raise InputError(
            UnlocatedError(
                "this is a file.", "Give a comparison's folder.", code="comparison-missing"
            ).at(str(folder))
        )
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        raise BuildError(f"port {port} is not free. Leave out --port, or give another.") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    app = application(folder, token, port)
    # The first plot and the first preview would otherwise wait for these fonts.
    load_fonts()
    drawn_formula(r"\sqrt{x^2}", inline=False)
    gc.freeze()  # Otherwise a page would wait while Python looks for garbage among the libraries.
    address = f"http://127.0.0.1:{port}/?token={token}"
    print(f"pilotlab is at {address}\nKeep this window open. Ctrl+C ends it.", flush=True)
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    config = uvicorn.Config(
        app, log_level="warning", lifespan="off", ws="none", proxy_headers=False
    )
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
