"""The pages for files and widths, and the log."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from dryend.store import undo, views
from dryend.web.page import ThePage

router = APIRouter(include_in_schema=False)


@router.get("/tools")
async def tools(page: ThePage) -> HTMLResponse:
    async with page.office.engine.connect() as connection:
        days = await views.kept_days(connection, page.plant.name)
    return await page.show("tools.html", days=days)


@router.get("/log")
async def log(page: ThePage) -> HTMLResponse:
    async with page.office.engine.connect() as connection:
        revisions = await views.summaries(connection, page.plant.name, None, 50)
        actions = await views.actions(connection, page.plant.name, 50)
        steps = await undo.latest(connection, page.plant.name, 20)
    return await page.show("log.html", revisions=revisions, actions=actions, steps=steps)
