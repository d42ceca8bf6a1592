"""The routes."""

from fastapi import FastAPI, Response

from dryend.service.daemon import Daemon


def make_app(daemon: Daemon) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other hosts.
    app = FastAPI(title="dryend", docs_url=None, redoc_url=None)

    @app.get("/readyz")
    async def readyz(response: Response) -> dict[str, bool]:
        """200 once the daemon is consuming events, and 503 while it is not."""
        response.status_code = 200 if daemon.ready else 503
        return {"ready": daemon.ready}

    return app
