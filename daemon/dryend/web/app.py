"""The application, put together from its routers."""

from fastapi import FastAPI

from dryend.service.daemon import Daemon
from dryend.web.monitoring import monitoring_routes


def make_app(daemon: Daemon) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other hosts.
    app = FastAPI(title="dryend", docs_url=None, redoc_url=None)
    app.include_router(monitoring_routes(daemon))
    return app
