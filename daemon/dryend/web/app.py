"""The application, put together from its routers."""

from importlib.metadata import version

import structlog
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError
from asyncpg import PostgresError
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import SQLAlchemyError

from dryend.events.streams import INPUTS
from dryend.service.daemon import Daemon
from dryend.service.runtime.tasks import cause_of
from dryend.web import (
    api_in,
    api_out,
    day_pages,
    order_pages,
    page,
    paper_pages,
    pattern_page,
    tool_pages,
)
from dryend.web.guard import Guard
from dryend.web.heads import HeadAsGet
from dryend.web.monitoring import monitoring_routes
from dryend.web.office import Office

log = structlog.get_logger(__name__)


def make_app(daemon: Daemon) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other hosts.
    app = FastAPI(
        title="dryend",
        version=version("dryend"),
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
    )
    app.state.office = Office(daemon)
    app.add_middleware(HeadAsGet)
    app.add_middleware(Guard, settings=daemon.settings)
    app.add_exception_handler(RequestValidationError, _invalid)
    for failure in (KafkaError, OSError, PostgresError, SQLAlchemyError):
        app.add_exception_handler(failure, _unavailable)
    app.include_router(monitoring_routes(daemon))
    for routes in (
        api_in,
        api_out,
        page,
        day_pages,
        order_pages,
        pattern_page,
        paper_pages,
        tool_pages,
    ):
        app.include_router(routes.router)
    return app


async def _invalid(request: Request, error: Exception) -> JSONResponse:
    """One line, like every other refusal. FastAPI's own would echo the input, NaN and all."""
    faults = error.errors() if isinstance(error, RequestValidationError) else ()
    lines = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in faults)
    return JSONResponse({"detail": "; ".join(lines)}, 422)


async def _unavailable(request: Request, error: Exception) -> JSONResponse:
    log.warning("request_failed", path=request.url.path, cause=cause_of(error))
    detail = "Postgres or Kafka cannot be reached. An event that is sent again takes effect once."
    if isinstance(error, TopicAuthorizationFailedError):
        inputs = (x.topic(request.app.state.office.settings.topic_prefix) for x in INPUTS)
        detail = (
            f"Kafka refused it. dryend needs the right to write to {', '.join(inputs)}; "
            "`dryend doctor` says which it lacks."
        )
    return JSONResponse({"detail": detail}, 503)
