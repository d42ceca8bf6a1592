from service.conftest import broker  # noqa: F401
from store.databases import postgres  # noqa: F401
