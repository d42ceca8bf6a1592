import pytest
from service.rig import EXAMPLE, dryend

from dryend.files.plant import load_plant
from dryend.model.errors import InputError
from dryend.service.embedded.servers import free_address
from dryend.service.settings import load_settings
from dryend.service.snapshots.file_events import read_export

PLANT = EXAMPLE / "plant.toml"


def test_a_flag_beats_the_environment_which_beats_the_file(tmp_path, monkeypatch):
    file = tmp_path / "dryend.toml"
    file.write_text('plants = ["a.toml"]\nworkers = 2\nhttp_port = 1\ntopic_prefix = "file"')
    monkeypatch.setenv("DRYEND_HTTP_PORT", "2")
    monkeypatch.setenv("DRYEND_TOPIC_PREFIX", "environment")
    settings = load_settings(file, topic_prefix="flag", workers=None)
    assert (settings.workers, settings.http_port, settings.topic_prefix) == (2, 2, "flag")
    assert settings.plants == (tmp_path / "a.toml",)


def test_a_bad_setting_is_named_where_it_was_set_and_shows_no_password(tmp_path, monkeypatch):
    file = tmp_path / "dryend.toml"
    file.write_text("http_prot = 1")
    with pytest.raises(InputError, match="Did you mean 'http_port'"):
        load_settings(file)
    with pytest.raises(InputError, match="--kafka-bootstrap is 'kafka', but should be host:port"):
        load_settings(kafka_bootstrap="kafka")
    monkeypatch.setenv("DRYEND_DATABASE_URL", "mysql://me:secret@localhost/db")
    with pytest.raises(InputError, match="DRYEND_DATABASE_URL should look like") as caught:
        load_settings()
    assert "secret" not in str(caught.value)


def test_a_database_that_does_not_exist_ends_the_start_with_one_message(database):
    url = database.replace("/test_", "/missing_")
    result = dryend("run", "--plant", PLANT, "--database-url", url, "--http-port=0")
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert "error: cannot use the database" in result.stderr


def test_sending_says_when_no_broker_answers_or_no_daemon_has_made_the_topics(broker, prefix):
    send = ["send", EXAMPLE / "orders.csv", "--plant", PLANT, "--topic-prefix", prefix]
    for address, advice in ((free_address(), "Is it running"), (broker, "has no topic")):
        result = dryend(*send, "--kafka-bootstrap", address)
        assert (result.returncode, result.stderr.count("\n")) == (2, 1)
        assert advice in result.stderr


def test_orders_without_quantities_are_not_taken_for_rolls(tmp_path):
    file = tmp_path / "orders.csv"
    file.write_text("id,grade,width,length\nA,B-light,500,1000\n")
    with pytest.raises(InputError, match="no column for quantity"):
        read_export(file, load_plant(PLANT))
