"""Places one order. Usage: python erp_producer.py [BOOTSTRAP [TOPIC_PREFIX]]"""

import asyncio
import json
import sys
from datetime import UTC, datetime
from uuid import uuid4

from aiokafka import AIOKafkaProducer

ORDER = {
    "plant": "example",
    "order_id": "ERP-1",
    "grade": "B-light",
    "width": 540,
    "length": 1200,
    "quantity": 2000,
}


async def main(bootstrap: str = "127.0.0.1:9092", prefix: str = "dryend") -> None:
    event = {
        "specversion": "1.0",
        "id": str(uuid4()),  # Keep the id when you retry, and the event takes effect once.
        "source": "erp",
        "type": "dryend.order.placed",
        "time": datetime.now(UTC).isoformat(),
        "data": ORDER,
    }
    async with AIOKafkaProducer(bootstrap_servers=bootstrap, acks="all") as producer:
        await producer.send_and_wait(f"{prefix}.orders", json.dumps(event).encode(), b"ERP-1")
    print("placed", ORDER["order_id"])


asyncio.run(main(*sys.argv[1:]))
