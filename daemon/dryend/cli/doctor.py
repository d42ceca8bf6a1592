"""`dryend doctor`: would the daemon work with these settings?"""

from typer import Exit

from dryend.cli.options import DatabaseUrl, KafkaBootstrap, Plants, SettingsFile, TopicPrefix
from dryend.model.errors import InputError


def doctor(
    plant: Plants = None,
    database_url: DatabaseUrl = None,
    kafka_bootstrap: KafkaBootstrap = None,
    topic_prefix: TopicPrefix = None,
    settings_file: SettingsFile = None,
) -> None:
    """Check the settings, plant files, servers and topics.

    It changes nothing. The exit status is 1 if a check fails.
    """
    import asyncio

    from dryend.files.shipped import shipped
    from dryend.service.monitoring.doctor import examine
    from dryend.service.monitoring.findings import Finding
    from dryend.service.runtime.logs import configure_logs, redactor
    from dryend.service.settings import load_settings
    from dryend.web.guard import check_exposure

    settings = load_settings(
        settings_file,
        plants=plant or None,
        database_url=database_url,
        kafka_bootstrap=kafka_bootstrap,
        topic_prefix=topic_prefix,
    )
    configure_logs(settings)
    findings = asyncio.run(examine(settings, shipped("migrations")))
    try:
        check_exposure(settings)
    except InputError as error:
        findings.append(Finding("failed", "http", str(error)))
    redact = redactor(settings)
    for level, subject, text in findings:
        print(f"{level:8} {subject:9} {redact(text)}")
    raise Exit(int(any(finding.level == "failed" for finding in findings)))
