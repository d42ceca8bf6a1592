"""`dryend demo`: the real daemon on embedded servers, with a simulated plant."""

import sys
from typing import Annotated

from typer import Exit, Option


def demo(
    seconds: Annotated[
        float, Option(min=1, max=3600, help="How long the simulated morning takes.")
    ] = 40,
    seed: Annotated[int, Option(help="Chooses the rush orders and changes.")] = 0,
    stay: Annotated[
        bool | None, Option(help="Keep the plant and its board running.  [default: on a terminal]")
    ] = None,
) -> None:
    """See it work: a simulated plant, and the daemon on servers of its own."""
    from pathlib import Path
    from tempfile import TemporaryDirectory

    from dryend.cli.demo_show import Show
    from dryend.cli.lifetime import run_daemon, until_signalled
    from dryend.files.orders import read_orders
    from dryend.files.plant import load_plant
    from dryend.files.rolls import read_rolls
    from dryend.files.shipped import shipped
    from dryend.service.daemon import Daemon
    from dryend.service.embedded.servers import free_address
    from dryend.service.runtime.logs import configure_logs
    from dryend.service.settings import Settings
    from dryend.simulation.morning import morning

    example = shipped("config") / "example"
    plant = load_plant(example / "plant.toml")
    orders = read_orders(example / "orders.csv", plant)
    rolls = read_rolls(example / "rolls.csv", plant)
    port = int(free_address().partition(":")[2])
    board = f"http://127.0.0.1:{port}/" if (sys.stdout.isatty() if stay is None else stay) else None
    show = Show(plant, morning(plant, orders, rolls, seed), seconds)

    async def play(daemon: Daemon) -> None:
        if board:
            print(f"The planner's board is at {board}", flush=True)
        await show.play(daemon)
        if board and show.succeeded:
            print(f"The plant goes on behind the board at {board} until Ctrl-C.", flush=True)
            await show.go_on(daemon.settings, orders, rolls)

    print("Starting Postgres, a broker and the daemon, in a temporary folder...", flush=True)
    with TemporaryDirectory(prefix="dryend-demo-") as folder:
        # Not from the environment, which may name a plant's real servers.
        settings = Settings.model_construct(
            plants=(example / "plant.toml",),
            embedded=True,
            data_dir=Path(folder),
            kafka_bootstrap=free_address(),
            http_port=port,
            log_level="warning",
            log_format="text",
        )
        configure_logs(settings)
        finished = until_signalled(run_daemon(settings, play))
    if finished and not show.succeeded:
        raise Exit(1)
