"""`tests/kafka/test_security.py` tries such URLs on a server with TLS."""

import pytest

from dryend.store.url import UnusableUrlError, read_url

URL = "postgresql://me:p%3Fw@127.0.0.1/db"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("gssencmode=require", "gssencmode=require, which"),
        ("connect_timeout=soon", "connect_timeout in its URL should be a whole number"),
        ("sslrootcert=system&sslmode=require", "needs sslmode=verify-full"),
        ("sslmode=verify-ca&sslrootcert=absent.pem", "sslrootcert absent.pem: No such file"),
        ("sslcert=absent.pem&sslkey=absent.key", "sslcert absent.pem with sslkey absent.key"),
    ],
)
def test_a_requirement_that_cannot_be_met_is_named(query, cause):
    with pytest.raises(UnusableUrlError, match=cause):
        read_url(f"{URL}?{query}")


def test_settings_of_the_server_are_passed_on_and_those_of_the_client_are_not():
    target = read_url(f"{URL}?keepalives=0&options=-c%20work_mem%3D8MB&connect_timeout=0")
    assert (target.url, target.connect_seconds) == (f"{URL}?options=-c+work_mem%3D8MB", None)
