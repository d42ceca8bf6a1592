# One broker, one database and the daemon, reachable from this machine only.
name: dryend

services:
  kafka:
    image: apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      # Containers connect to kafka:19092, and programs on the host to 127.0.0.1:9092.
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports:
      - "127.0.0.1:9092:9092"
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 10s
      timeout: 15s
      retries: 6
      start_period: 30s
    restart: unless-stopped

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: dryend
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-dryend}
      POSTGRES_DB: dryend
    ports:
      - "127.0.0.1:5432:5432"
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets up a new database answers on its socket too.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, dryend]
      interval: 5s
      timeout: 5s
      retries: 12
    restart: unless-stopped

  dryend:
    build: .
    command: [run, --plant, /etc/dryend/plant.toml]
    environment:
      DRYEND_DATABASE_URL: postgresql://dryend:${POSTGRES_PASSWORD:-dryend}@postgres:5432/dryend
      DRYEND_KAFKA_BOOTSTRAP: kafka:19092
      DRYEND_HTTP_HOST: 0.0.0.0
      DRYEND_HTTP_PORT: 8080
      DRYEND_HTTP_TOKEN: ${DRYEND_HTTP_TOKEN:-only-for-trying-dryend}
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - ${PLANT_FILE:-./config/example/plant.toml}:/etc/dryend/plant.toml:ro
    depends_on:
      kafka:
        condition: service_healthy
      postgres:
        condition: service_healthy
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8080/readyz")
      interval: 10s
      timeout: 5s
      retries: 3
      start_period: 60s
    init: true
    stop_grace_period: 30s
    restart: unless-stopped

volumes:
  kafka:
  postgres:
