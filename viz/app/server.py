"""Serving the workbench to this machine, and to no other."""

import errno
import os
import socket
import sys
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...core.errors import HayariError
from ...models.loading import ScenarioSource, load_scenario
from .state.uploads import MAX_UPLOAD_BYTES

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send

HOST = "127.0.0.1"

_FRAMING_BYTES = 2**20  # the names of an upload's files, and the message around them
_TURN_SECONDS = 0.0005  # a message passes through several threads, which background work holds up


def serve(
    scenario: ScenarioSource = "oshima", port: int = 8765, ready: Callable[[str], object] = print
) -> None:
    """Serve the workbench until the process is interrupted.

    Args:
        scenario: What each new browser tab starts from.
        port: The port on 127.0.0.1. With 0, any free one.
        ready: Called with the page's address, once a browser can ask for it.

    Raises:
        HayariError: If the scenario is wrong, or the port cannot be had.
    """
    loaded = load_scenario(scenario)
    with _listen(port) as listener:
        import uvicorn

        from . import entry

        entry.scenario = loaded
        config = uvicorn.Config(
            _local_only(_solara_application(entry.__name__)),
            log_level="warning",
            loop="asyncio",
            ws_max_size=MAX_UPLOAD_BYTES + _FRAMING_BYTES,
            ws_per_message_deflate=False,  # on one machine it only costs time
            timeout_graceful_shutdown=2,
        )
        sys.setswitchinterval(_TURN_SECONDS)
        ready(f"http://{HOST}:{listener.getsockname()[1]}")
        uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = "is already in use" if error.errno == errno.EADDRINUSE else "cannot be opened"
        raise HayariError(
            f"port {port} {cause}; choose another with --port, or any free one with --port 0"
        ) from None


def _solara_application(module: str) -> "ASGIApp":
    """Return Solara's server, set up to report to nobody.

    It serves its scripts from the files of `solara-assets` if that is installed.
    """
    os.environ["SOLARA_APP"] = module
    warnings.filterwarnings("ignore", "Cookies with samesite")  # it concerns pages in an iframe
    from solara.server import settings

    settings.main.mode = "production"
    settings.telemetry.mixpanel_enable = False
    settings.assets.fontawesome_enabled = False
    settings.theme.loader, settings.theme.title, settings.theme.show_banner = (
        "plain",
        "Hayari",
        False,
    )
    from solara.server.starlette import app

    return app


def _local_only(application: "ASGIApp") -> "ASGIApp":
    """Turn away other sites' pages, which a browser would let open a WebSocket to this machine."""
    from starlette.datastructures import Headers
    from starlette.responses import PlainTextResponse

    async def guarded(scope: "Scope", receive: "Receive", send: "Send") -> None:
        if scope["type"] == "lifespan":
            return await application(scope, receive, send)
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        is_local = host.partition(":")[0] in (HOST, "localhost")
        if is_local and headers.get("origin") in (None, f"http://{host}"):
            return await application(scope, receive, send)
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close"})
        refusal = PlainTextResponse("Hayari answers only its own page, on this machine.", 403)
        return await refusal(scope, receive, send)

    return guarded
