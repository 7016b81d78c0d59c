"""Serve the page on loopback.

Another site open in the same browser can send requests here, but it cannot read the page, so it never
learns the token that every action needs. Checking the Host header stops it from posing as this site by
rebinding its name. The page never names a file: the server writes only the one given at the start.
"""

import json
import logging
import re
import secrets
import socket
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from flask import Flask, Response, abort, render_template, request
from werkzeug.serving import BaseWSGIServer, make_server

from withstand import limits, validate
from withstand.elicitation.elicited import Elicited
from withstand.elicitation.frame import Frame
from withstand.elicitation.matching import Conflict
from withstand.elicitation.predictions import expected_failures
from withstand.elicitation.summary import LEVEL, in_full
from withstand.errors import Unavailable, WithstandError
from withstand.numerics.ops import quiet
from withstand.priors import file
from withstand.priors.beliefs import Expert
from withstand.records import Json, Record, strict_json
from withstand.tables import Table
from withstand.views.web.preview import Preview
from withstand.views.web.start import fingerprint, for_page, settings

_LOOPBACK = "127.0.0.1"
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


def create_app(frame: Frame, experts: Sequence[Expert], out: Path) -> Flask:
    app = Flask(__name__, template_folder=".", static_folder="static")
    app.config["MAX_CONTENT_LENGTH"] = limits.PRIOR_FILE_BYTES
    token, preview, current = secrets.token_urlsafe(32), Preview(frame), list(experts)

    @app.before_request
    def refuse_other_sites() -> None:
        if request.host.rsplit(":", 1)[0] not in (_LOOPBACK, "localhost"):
            abort(403)
        own_origin = request.headers.get("Origin", f"http://{request.host}") == f"http://{request.host}"
        has_token = secrets.compare_digest(
            request.headers.get("X-Withstand-Token", "").encode(), token.encode()
        )
        if not own_origin or (request.method != "GET" and not has_token):
            abort(403)

    @app.after_request
    def forbid_embedding(response: Response) -> Response:
        response.headers.update(
            {
                "Content-Security-Policy": _POLICY,
                "X-Content-Type-Options": "nosniff",
                "Cache-Control": "no-store",
            }
        )
        return response

    @app.errorhandler(WithstandError)
    def explain(error: WithstandError) -> tuple[Record, int]:
        return {"error": in_full(str(error))}, 422

    def sent(key: str) -> Json:
        body = request.get_json()
        return body.get(key) if isinstance(body, dict) else None

    def elicited() -> Elicited:
        experts = _experts(sent("experts"))
        return Elicited(experts, frame.model_for(experts))

    @app.get("/")
    def page() -> str:
        start = settings(frame) | {
            "token": token,
            "experts": for_page(current),
            "file": fingerprint(frame, current, out),
        }
        lines = [line for each in frame.problem.data.values() for line in each.lines()]
        return render_template(
            "page.html", start=start, title=frame.model.title, data=lines, out=str(out), name=out.name
        )

    @app.post("/plots")
    def plots() -> tuple[Record, int]:
        experts, number = _experts(sent("experts")), request.args.get
        expert = validate.whole("expert", number("expert", 0, int), 0, len(experts) - 1)
        beliefs = experts[expert].beliefs
        belief = validate.whole("belief", number("belief", 0, int), 0, len(beliefs) - 1)
        try:
            return preview.plots(experts, expert, belief, number("data") == "1"), 200
        except Conflict as error:
            rivals = [index for index, each in enumerate(beliefs) if error.surplus and each in error.beliefs]
            return explain(error)[0] | {"rivals": rivals}, 422

    @app.post("/feedback")
    @quiet
    def feedback() -> Record:
        prior, units, time, test = elicited(), sent("units"), sent("time"), None
        units = None if units is None else validate.whole("The number of units", units, 1, limits.UNITS)
        time = None if time is None else validate.positive("The test's time", time)
        with suppress(Unavailable):
            test = expected_failures(prior.model, prior.experts, LEVEL, units, time)
        tables = (block.html() for block in prior.tables() if block and isinstance(block, Table))
        return {"html": "".join(tables), "test": strict_json(test)}

    @app.post("/save")
    def save() -> Record:
        prior = elicited()
        prior.translation  # noqa: B018 - beliefs that conflict are not saved
        prior.save(out)
        current[:] = prior.experts
        return {"saved": str(out), "file": fingerprint(frame, current, out)}

    @app.post("/open")
    def reopen() -> Record:
        return {"experts": for_page(file.loads(request.get_data(), "The file"))}

    return app


def listen(app: Flask, port: int) -> BaseWSGIServer:
    """A server that is bound but not yet running. Port 0 picks a free one."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    try:
        with socket.create_server((_LOOPBACK, port)) as bound:
            return make_server(_LOOPBACK, bound.getsockname()[1], app, threaded=True, fd=bound.fileno())
    except (OSError, OverflowError) as error:
        raise WithstandError(
            f"Port {port} cannot be used ({error}). Choose another, or leave out --port."
        ) from None


def _experts(tables: Json) -> list[Expert]:
    if not isinstance(tables, list) or not tables:
        raise WithstandError("There is no belief yet. State one first.")
    return [_expert(json.dumps(table)) for table in tables]


@lru_cache(maxsize=16)  # the same objects again, so that their priors are not fitted again
def _expert(text: str) -> Expert:
    try:
        return file.from_tables([json.loads(text)], "")[0]
    except WithstandError as error:
        raise WithstandError(re.sub(r"^, expert 1(, belief \d+)?: ", "", error.message)) from None
