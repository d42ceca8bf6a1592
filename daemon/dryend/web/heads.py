"""Answering HEAD as GET is answered, which is how many load balancers probe."""

from starlette.types import ASGIApp, Receive, Scope, Send


class HeadAsGet:
    """The server leaves the body out. A stream of changes would never end, so it takes no HEAD."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "HEAD" and not scope["path"].endswith("/changes"):
            scope = {**scope, "method": "GET"}
        await self.app(scope, receive, send)
