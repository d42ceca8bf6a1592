import os
import pwd
import shutil
import signal
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest
from service.rig import Client, dryend, eventually, order, plant_file, running
from store.databases import query

from dryend.service.embedded import postgres as postgres_module
from dryend.service.embedded.servers import free_address


@pytest.fixture
def data_dir(tmp_path):
    return tmp_path / "data"


def stop_and_check(daemon, data_dir, stop):
    postgres = psutil.Process(int((data_dir / "postgres/postmaster.pid").read_text().split()[0]))
    started = [postgres, *daemon.process.children(recursive=True)]
    assert len(started) >= 3
    stop()
    assert daemon.process.wait(30) == 0
    assert "Traceback" not in daemon.log.read_text()
    eventually(lambda: not any(map(alive, started)), seconds=5)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


def test_embedded_servers_stop_with_the_daemon_and_a_restart_carries_on(tmp_path, data_dir):
    broker = free_address()
    flags = ["--embedded", "--data-dir", data_dir, "--kafka-bootstrap", broker]
    flags += ["--plant", plant_file(tmp_path, "one")]
    with running(tmp_path, *flags) as daemon:
        with closing(Client(broker, "dryend")) as client:
            client.stock_up("one")
            client.send("order.placed", order("one", "A"), id="first")
            eventually(lambda: len(client.current("pull", "one")) == 3)
            pulls, runs = client.current("pull", "one"), client.runs("one")
        (settings := tmp_path / "dryend.toml").write_text('data_dir = "data"')
        doctor = dryend("doctor", "--settings", settings, *flags[3:])
        assert doctor.returncode == 0 and "a daemon is planning it" in doctor.stdout
        second = dryend("run", *flags, "--http-port=0")
        assert second.returncode == 2 and "another daemon is using" in second.stderr
        stop_and_check(daemon, data_dir, daemon.process.terminate)

    # As after a power cut, when the id in it may be any process's.
    (data_dir / "postgres/postmaster.pid").write_text(f"{os.getpid()}\n")
    with running(tmp_path, *flags) as daemon:
        with closing(Client(broker, "dryend")) as client:
            eventually(lambda: client.current("pull", "one").keys() == pulls.keys())
            assert eventually(lambda: client.runs("one"))[0]["run_id"] == runs[0]["run_id"]
            client.send("order.placed", order("one", "B"))
            client.send("order.placed", order("one", "a repeated id"), id="first")
            client.send("order.placed", order("one", "C"))
            eventually(lambda: "C" in client.scheduled("one"))
            assert client.scheduled("one") == {"A", "B", "C"}
        ctrl_c = lambda: os.killpg(daemon.process.pid, signal.SIGINT)  # noqa: E731
        stop_and_check(daemon, data_dir, ctrl_c)


def test_the_embedded_postgres_opens_no_folder_and_adds_no_user(tmp_path, monkeypatch):
    """Under root, its data and its programs are both in a folder that is closed to its user."""
    home, install = tmp_path / "a home", postgres_module.installed_programs(tmp_path).parent
    home.mkdir(mode=0o700)
    for part in filter(Path.exists, (install, install.parent.with_suffix(".libs"))):
        shutil.copytree(part, home / part.relative_to(install.parents[1]))
    programs = home / install.relative_to(install.parents[1]) / "bin"
    monkeypatch.setattr(postgres_module, "installed_programs", lambda data: programs)

    def machine():
        return [x.stat().st_mode for x in programs.parents], pwd.getpwall()

    before = machine()
    with postgres_module.embedded_postgres(home) as url:
        assert query(url, "SELECT 7")[0][0] == 7
        assert url == postgres_module.embedded_database_url(home)
    assert machine() == before


def test_events_sent_while_no_daemon_runs_are_read_at_its_start(tmp_path, database, broker, prefix):
    flags = ["--database-url", database, "--kafka-bootstrap", broker, "--topic-prefix", prefix]
    flags += ["--plant", plant_file(tmp_path, "one")]
    with running(tmp_path, *flags):
        client = Client(broker, prefix)
        client.stock_up("one")
        client.send("order.placed", order("one", "A"))
        eventually(lambda: client.scheduled("one") == {"A"})
    client.send("order.placed", order("one", "B"))
    client.flush()
    # In a new group, Kafka knows no offsets: only Postgres can say where to go on.
    flags += ["--consumer-group", f"{prefix}-new", "--log-level=debug"]
    with closing(client), running(tmp_path, *flags) as daemon:
        eventually(lambda: client.scheduled("one") == {"A", "B"})
        assert sum(entry["events"] for entry in daemon.logged("ingested")) == 1


def test_the_demo_shows_revisions_pulls_and_a_summary():
    demo = dryend("demo", "--seconds", 2)
    assert (demo.returncode, demo.stderr) == (0, "")
    for words in ("revision 1:", "requested: ", "Rush order RUSH-2", "Summary", "0 rejected"):
        assert words in demo.stdout
