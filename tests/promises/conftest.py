from store.databases import database, postgres  # noqa: F401
