"""The manual's commands and the examples, run as they are written."""

import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from uuid import uuid4

from service.rig import EXAMPLE, dryend, plant_file, running
from store.databases import new_database

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_your_own_plant_and_the_library_page_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("orders.csv", "rolls.csv"):
        (tmp_path / name).write_bytes((EXAMPLE / name).read_bytes())
    lines = "".join(blocks("your-plant.md", "sh")).splitlines()
    commands = [shlex.split(x, comments=True)[1:] for x in lines if x.startswith("dryend ")]
    offline = [words for words in commands if words[0] in ("init", "solve", "study")]
    assert len(offline) >= 4
    for words in offline:
        result = dryend(*words, *([] if words[0] == "init" else ["--time-limit", "1"]))
        assert result.returncode == 0, result.stderr
    assert "heuristic" in (tmp_path / "widths.html").read_text()
    (code,) = blocks("library.md", "python")
    assert "trim" in subprocess.check_output([sys.executable, "-c", code], text=True)


def test_every_command_and_flag_in_the_manual_exists():
    used = {}
    for page in PAGES:
        for command, rest in re.findall(
            r"(?m)(?:^\s*|`|bin/)dryend (study widths|dead-letters \w+|[a-z-]+)([^`\n]*)",
            page.read_text(),
        ):
            if "--" in rest:
                used.setdefault(command, set()).update(re.findall(r"--[a-z-]+", rest))
    assert {"solve", "run", "replay", "study widths"} <= used.keys()
    for command, flags in used.items():
        assert flags <= set(re.findall(r"--[a-z-]+", dryend(*command.split(), "--help").stdout)), (
            command
        )


def test_every_link_in_the_manual_leads_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", target.read_text())
                assert anchor in {
                    re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in titles
                }


def test_the_examples_talk_to_a_daemon(postgres, broker, tmp_path):
    prefix, plant = f"test-{uuid4().hex[:8]}", plant_file(tmp_path, "example")
    kafka = ["--kafka-bootstrap", broker, "--topic-prefix", prefix, "--plant", plant]
    with ExitStack() as stack:
        url = stack.enter_context(new_database(postgres))
        stack.enter_context(running(tmp_path, "--database-url", url, *kafka))

        def example(name):
            command = [sys.executable, ROOT / "examples" / name, broker, prefix]
            process = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            )
            stack.callback(process.kill)
            return process.stdout

        assert dryend("send", EXAMPLE / "rolls.csv", *kafka).returncode == 0
        assert example("erp_producer.py").read() == "placed ERP-1\n"
        assert any("runs 1," in line for line in example("dashboard_subscriber.py"))
        assert any(line.startswith("delivered") for line in example("warehouse_consumer.py"))
