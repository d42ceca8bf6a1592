"""Prints each new schedule. Usage: python dashboard_subscriber.py [BOOTSTRAP [TOPIC_PREFIX]]"""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer


async def main(bootstrap: str = "127.0.0.1:9092", prefix: str = "dryend") -> None:
    revisions: dict[bytes, int] = {}
    schedules = AIOKafkaConsumer(
        f"{prefix}.schedules", bootstrap_servers=bootstrap, auto_offset_reset="earliest"
    )
    async with schedules:
        async for record in schedules:
            day = json.loads(record.value)["data"]
            if day["revision"] > revisions.get(record.key, 0):
                revisions[record.key] = day["revision"]
                trim = day["cost"]["trim_percent"]
                print(
                    day["day"],
                    f"runs {len(day['runs'])}, trim {trim:.1f}%:",
                    day["reason"],
                    flush=True,
                )


asyncio.run(main(*sys.argv[1:]))
