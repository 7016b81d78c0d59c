"""Serve the page on loopback.

Another site open in the same browser can send requests here, but it cannot read the page, so it never
learns the token that every action needs. Checking the Host header stops it from posing as this site by
rebinding its name. The page never names a file: the server writes only the one given at the start.
"""

import logging
import secrets
import socket
from collections.abc import Sequence
from pathlib import Path

from flask import Flask, Response, abort, render_template, request
from werkzeug.serving import BaseWSGIServer, make_server

from withstand import limits, validate
from withstand.elicitation.elicited import Elicited
from withstand.elicitation.translate import subjects_of
from withstand.errors import WithstandError
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem
from withstand.priors import file
from withstand.priors.beliefs import TOPICS, Expert
from withstand.records import Record
from withstand.views.web.preview import Preview

_LOOPBACK = "127.0.0.1"
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


def create_app(problem: Problem, experts: Sequence[Expert], out: Path) -> Flask:
    app = Flask(__name__, template_folder=".", static_folder="static")
    app.config["MAX_CONTENT_LENGTH"] = limits.PRIOR_FILE_BYTES
    token, preview, current = secrets.token_urlsafe(32), Preview(problem), list(experts)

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
        return {"error": str(error)}, 422

    def sent() -> list[Expert]:
        body = request.get_json()
        return file.from_tables(body.get("experts") if isinstance(body, dict) else None, "The page")

    @app.get("/")
    def page() -> str:
        data = problem.data.get(MAIN)
        start = {
            "token": token,
            "experts": _for_page(current),
            "subjects": [name for name in subjects_of(problem.model) if name in (*TOPICS, "worth")],
            "time": float(f"{data.latest / 2:.1g}") if data is not None and data.latest > 0 else 1000,
            "pairs": problem.model.main.paired,
            "knownShape": not problem.parameters[0].free,
        }
        lines = [line for each in problem.data.values() for line in each.lines()]
        return render_template("page.html", start=start, title=problem.model.title, data=lines, out=str(out))

    @app.post("/plots")
    def plots() -> Record:
        experts = sent()
        expert = validate.whole("expert", request.args.get("expert", 0, int), 0, len(experts) - 1)
        return preview.plots(
            experts,
            expert,
            validate.whole("belief", request.args.get("belief", 0, int), 0, len(experts[expert].beliefs) - 1),
        )

    @app.post("/feedback")
    def feedback() -> Record:
        return {"html": Elicited(sent(), problem.model)._repr_html_()}

    @app.post("/save")
    def save() -> Record:
        elicited = Elicited(sent(), problem.model)
        elicited.apply(problem.model)
        elicited.save(out)
        current[:] = elicited.experts
        return {"saved": str(out)}

    @app.post("/open")
    def reopen() -> Record:
        return {"experts": _for_page(file.loads(request.get_data(), "The file"))}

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


def _for_page(experts: Sequence[Expert]) -> list[Record]:
    tables = file.as_tables(experts)
    for belief in (belief for expert in tables for belief in expert["belief"] if "start" in belief):
        belief["start"] = [str(value) for value in belief["start"]]  # JSON has no NaN or infinity
    return tables
