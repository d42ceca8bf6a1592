"""The routes for probes and for Prometheus."""

from fastapi import APIRouter, Response

from dryend.service.daemon import Daemon
from dryend.service.monitoring.health import Health
from dryend.service.monitoring.scrape import scrape

PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"


def monitoring_routes(daemon: Daemon) -> APIRouter:
    router = APIRouter(tags=["monitoring"])
    health = Health(daemon)

    @router.get("/healthz")
    async def healthz(response: Response) -> dict[str, bool]:
        """503 when a restart may help. A server that is down is no reason for one."""
        healthy = not (await health.condition()).stuck
        response.status_code = 200 if healthy else 503
        return {"healthy": healthy}

    @router.get("/readyz")
    async def readyz(response: Response) -> dict[str, bool | dict[str, str]]:
        """200 while both servers answer and ingest, planning and the solver work. Else why not."""
        condition = await health.condition()
        response.status_code = 200 if condition.ready else 503
        checks = {name: fault or "ok" for name, fault in condition.faults.items()}
        return {"ready": condition.ready, "checks": checks}

    @router.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """Prometheus's text format."""
        return Response(await scrape(daemon, await health.condition()), media_type=PROMETHEUS_TEXT)

    return router
