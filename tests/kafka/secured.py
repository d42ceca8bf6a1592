"""A Kafka and a Postgres that demand TLS and logins, under a throwaway authority."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from dryend.service.embedded.servers import free_address
from tests.kafka.cluster import Kafka

PASSWORD = "corrugated-secret"
LOGIN = "org.apache.kafka.common.security"


def make_certificates(folder):
    """NAME.pem and NAME.key for `ca`, its `server` and `client`, and an unrelated `other-ca`."""

    def make(name, *extensions, signed=()):
        key = ["-newkey", "rsa:2048", "-nodes", "-keyout", f"{name}.key"]
        added = [part for extension in extensions for part in ("-addext", extension)]
        command = ["openssl", "req", "-x509", "-subj", f"/CN={name}", "-out", f"{name}.pem"]
        subprocess.run(
            [*command, *key, *added, *signed], cwd=folder, check=True, capture_output=True
        )

    for name in ("ca", "other-ca"):
        make(name, "keyUsage=critical,keyCertSign")
    for name in ("server", "client"):
        leaf = "basicConstraints=CA:FALSE", "subjectAltName=IP:127.0.0.1"
        make(name, *leaf, signed=["-CA", "ca.pem", "-CAkey", "ca.key"])


def secured_kafka(folder, certificates):
    """All may do anything but the user `limited`. The test itself uses the plain listener."""
    keystore = folder / "keystore.pem"
    keystore.write_text("".join((certificates / f"server.{x}").read_text() for x in ("key", "pem")))
    users = f'user_plain="{PASSWORD}" user_limited="{PASSWORD}"'
    logins = {
        "plain": f"{LOGIN}.plain.PlainLoginModule required {users};",
        "scram-sha-256": f"{LOGIN}.scram.ScramLoginModule required;",
        "scram-sha-512": f"{LOGIN}.scram.ScramLoginModule required;",
    }
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": keystore,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": certificates / "ca.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": ",".join(logins).upper(),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:plain;User:scram;User:CN=client",
    }
    for listener in ("sasl_ssl", "sasl_plaintext"):
        for mechanism, login in logins.items():
            properties[f"listener.name.{listener}.{mechanism}.sasl.jaas.config"] = login
    scram = [f"--add-scram=SCRAM-SHA-{n}=[name=scram,password={PASSWORD}]" for n in (256, 512)]
    return Kafka(folder, ("SSL", "SASL_SSL", "SASL_PLAINTEXT"), properties, scram)


@contextmanager
def secured_postgres(certificates):
    """Yields its address. It is the system's Postgres, since the embedded one has no TLS."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")), shutil.which("pg_ctl")]
    assert found[0], "The TLS tests need the system's PostgreSQL server. Install it."
    user = "nobody" if os.geteuid() == 0 else None  # Postgres will not run as root.
    address = free_address()
    with TemporaryDirectory() as name:
        folder = Path(name)

        def pg_ctl(*arguments):
            command = [found[0], "--silent", "-D", "data", "-l", "log", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True)

        shutil.copy(certificates / "server.pem", folder)
        Path(shutil.copy(certificates / "server.key", folder)).chmod(0o600)
        (folder / "password").write_text(PASSWORD)
        (folder / "hba").write_text("hostssl all all 127.0.0.1/32 scram-sha-256\n")
        for path in (folder, *folder.iterdir()) if user else ():
            shutil.chown(path, user)
        pg_ctl("init", "-o", "-U dryend --pwfile password --no-sync -A reject -E UTF8 --no-locale")
        options = f"-h 127.0.0.1 -p {address.split(':')[1]} -k {folder} --hba_file={folder}/hba"
        tls = f"--ssl=on --ssl_cert_file={folder}/server.pem --ssl_key_file={folder}/server.key"
        pg_ctl("start", "-o", f"{options} {tls}")
        try:
            yield address
        finally:
            pg_ctl("stop", "-m", "immediate")
