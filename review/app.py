"""The addresses that the page answers."""

import hmac
import json
import logging
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from cedant.flows.server_process import Application, own_pages_only
from cedant.review.actions import ACTIONS
from cedant.review.entries import Entries, Refusal
from cedant.review.pages import Pages
from cedant.review.saved import CHANGED
from cedant.review.session import Session
from cedant.schemas.errors import CedantError
from cedant.schemas.tables.report import is_in_pack
from cedant.schemas.words import _

_LARGEST = 1_000_000  # bytes of a request
_SILENT = ("reason",)  # actions that change nothing else on the page
_ASSETS = {"review.css": "text/css", "review.js": "text/javascript"}
_OWN_ONLY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'"
_NO_SCRIPT = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"  # for the pack and the charts
_HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff"}


def _policy(sources: str) -> dict[str, str]:
    return {"Content-Security-Policy": f"{sources}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"}


def _with_token(app: Application, token: str) -> Application:
    """The token goes in each address and not in a cookie, which a browser would give to every port of this machine."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        async def with_headers(message: Any) -> None:
            if message["type"] == "http.response.start":
                for name, value in (_HEADERS | _policy(_OWN_ONLY)).items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        given = Request(scope).query_params.get("token", "")
        refusal = PlainTextResponse("Open the whole address that `cedant review` printed, with its token.", 403)
        is_known = hmac.compare_digest(given.encode(errors="replace"), token.encode())
        await (app if is_known else refusal)(scope, receive, with_headers)

    return guarded


async def _fields(request: Request) -> dict[str, str] | None:
    """A JSON object of texts, which no plain form of another site can send."""
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _LARGEST:
            return None
    try:
        given = json.loads(body) if request.headers.get("content-type") == "application/json" else None
    except (ValueError, RecursionError):
        return None
    return given if isinstance(given, dict) and all(isinstance(one, str) for one in given.values()) else None


class _Answers:
    def __init__(self, session: Session, token: str) -> None:
        self.session, self.pages = session, Pages(session, token)

    def _in_turn(self, answer: Callable[[], Response], refuse: Callable[[Refusal], Response]) -> Response:
        with self.session.lock:
            try:
                return answer()
            except Refusal as refusal:
                return refuse(refusal)
            except CedantError as error:
                return refuse(Refusal(error.message))
            except OSError as error:
                return refuse(Refusal(str(error)))
            except Exception as error:
                logging.getLogger("cedant.progress").warning("%s: %s", type(error).__name__, error, exc_info=True)
                return refuse(Refusal(_("cedant failed here ({error}). Your choices are kept.", error=repr(error))))

    def _entries(self, request: Request, **fields: str) -> Entries:
        return Entries(dict(request.query_params) | fields, self.session.language)

    def page(self, request: Request) -> Response:
        def answer() -> Response:
            self.session.follow_data()
            return HTMLResponse(self.pages.whole(self._entries(request)))

        return self._in_turn(answer, lambda why: HTMLResponse(self.pages.whole(self._entries(request), why), 409))

    def _as_json(self, refusal: Refusal, **more: str) -> Response:
        message = self.session.words(refusal.message).encode(errors="replace").decode()
        return JSONResponse({"message": message, "field": refusal.field, **more}, 422)

    def claims(self, request: Request) -> Response:
        return self._in_turn(lambda: JSONResponse({"html": self.pages.claims(self._entries(request))}), self._as_json)

    def chart(self, request: Request) -> Response:
        def answer() -> Response:
            return Response(self.pages.chart(self._entries(request)), 200, _policy(_NO_SCRIPT), "image/svg+xml")

        return self._in_turn(answer, self._as_json)

    async def act(self, request: Request) -> Response:
        if (name := request.path_params["action"]) not in ACTIONS or (fields := await _fields(request)) is None:
            return PlainTextResponse("This is not an action of the page.", 400)

        def answer() -> Response:
            if name not in _SILENT:
                self.session.follow_data()
            if view := ACTIONS[name](self.session, self._entries(request, **fields)):
                return JSONResponse({"go": self.pages.address(view=view)})
            return JSONResponse({} if name in _SILENT else {"html": self.pages.body(self._entries(request))})

        def refuse(refusal: Refusal) -> Response:
            """A conflict draws the page again, with the button that reads the file."""
            shown = {"html": self.pages.body(self._entries(request))} if refusal.message == CHANGED else {}
            return self._as_json(refusal, **shown)

        return await run_in_threadpool(self._in_turn, answer, refuse)

    def asset(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in _ASSETS:
            return PlainTextResponse("Not found.", 404)
        return Response(files("cedant.review.templates").joinpath(name).read_bytes(), media_type=_ASSETS[name])

    def pack(self, request: Request) -> Response:
        """A page or the workbook of one of this closing file's runs, and no other file."""
        own, name = self.session.saved.request, f"report/{request.path_params['name']}"
        for run in (one for one in own.runs.opened() if one.folder.name == request.path_params["run"]):
            path = run.folder / name
            is_inside = is_in_pack(name) and run.folder.parent == own.runs.folder and path.resolve() == path
            if is_inside and run.record.closing_path == str(own.path) and path.is_file():
                return FileResponse(path, headers=_policy(_NO_SCRIPT))
        return PlainTextResponse("Not found.", 404)


def application(session: Session, token: str, port: int) -> Application:
    """It answers only its own pages, on this machine's name, and with the token."""
    answers = _Answers(session, token)
    routes = [
        Route("/", answers.page),
        Route("/claims", answers.claims),
        Route("/chart", answers.chart),
        Route("/do/{action}", answers.act, methods=["POST"]),
        Route("/assets/{name}", answers.asset),
        Route("/runs/{run}/{name}", answers.pack),
    ]
    return own_pages_only(_with_token(Starlette(routes=routes), token), port)
