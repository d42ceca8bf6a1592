import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


def test_a_wheel_built_from_the_sdist_finds_its_config_and_migrations(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for name in ("config", "migrations"):
        code = f"from dryend.files.shipped import shipped; print(shipped({name!r}))"
        found = subprocess.check_output([sys.executable, "-c", code], cwd=site, text=True)
        assert Path(found.strip()) == site.resolve() / "dryend" / name
        assert files_in(site / "dryend" / name) == files_in(ROOT / name) != set()


def test_every_dependency_has_a_pin_that_fits_it_and_no_pin_has_an_address():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [x for extra in project["optional-dependencies"].values() for x in extra]
    text = (ROOT / "constraints.txt").read_text()
    pins = {canonicalize_name(n): v for n, v in re.findall(r"(?m)^([\w.-]+)==(\S+)", text)}
    for wanted in map(Requirement, project["dependencies"] + extras):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
    assert "://" not in text


def files_in(folder):
    files = (x for x in folder.rglob("*") if x.is_file() and "__pycache__" not in x.parts)
    return {x.relative_to(folder) for x in files}
