"""Reports each pull as delivered. Usage: python warehouse_consumer.py [BOOTSTRAP [TOPIC_PREFIX]]"""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer


async def main(bootstrap: str = "127.0.0.1:9092", prefix: str = "dryend") -> None:
    revisions: dict[bytes, int] = {}
    pulls = AIOKafkaConsumer(
        f"{prefix}.roll-pulls", bootstrap_servers=bootstrap, auto_offset_reset="earliest"
    )
    async with pulls, AIOKafkaProducer(bootstrap_servers=bootstrap, acks="all") as producer:
        async for record in pulls:
            pull = json.loads(record.value)["data"]
            if pull["revision"] <= revisions.get(record.key, 0):
                continue  # A repeat, or an old revision.
            revisions[record.key] = pull["revision"]
            print(
                pull["state"], pull["paper"], pull["roll_ids"], "stand", pull["stand"], flush=True
            )
            if pull["state"] == "requested":  # A real warehouse would fetch the rolls first.
                event = {
                    "specversion": "1.0",
                    "id": f"{pull['pull_id']}/{pull['revision']}",
                    "source": "warehouse",
                    "type": "dryend.pull.delivered",
                    "data": {"plant": pull["plant"], "pull_id": pull["pull_id"]},
                }
                await producer.send_and_wait(
                    f"{prefix}.inventory", json.dumps(event).encode(), record.key
                )


asyncio.run(main(*sys.argv[1:]))
