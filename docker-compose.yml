# rigwatch with Grafana and PostgreSQL. docs/docker.md is the manual.
#
#   sh deploy/make-env.sh                        makes the secrets, once
#   docker compose up --detach --build
#   docker compose exec api rigwatch sign-in     prints a link
name: rigwatch

x-lasting: &lasting
  restart: unless-stopped
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

x-settings: &settings
  RIGWATCH_DATABASE_URL: postgresql+psycopg://rigwatch:${POSTGRES_PASSWORD:?run sh deploy/make-env.sh}@postgres:5432/rigwatch
  RIGWATCH_BLOCKS_URL: /var/lib/rigwatch/blocks
  RIGWATCH_REDIS_URL: redis://:${REDIS_PASSWORD:?run sh deploy/make-env.sh}@redis:6379/0
  RIGWATCH_INFLUX_URL: http://influxdb:8086
  RIGWATCH_INFLUX_PASSWORD: ${INFLUX_PASSWORD:?run sh deploy/make-env.sh}
  RIGWATCH_GRAFANA_INFLUX_PASSWORD: ${GRAFANA_INFLUX_PASSWORD:?run sh deploy/make-env.sh}
  RIGWATCH_MQTT_HOST: mosquitto
  RIGWATCH_MQTT_PORT: "1883"
  RIGWATCH_MQTT_PASSWORD: ${MQTT_PASSWORD:?run sh deploy/make-env.sh}
  RIGWATCH_ADMIN_TOKEN: ${ADMIN_TOKEN:?run sh deploy/make-env.sh}
  RIGWATCH_API_HOST: 0.0.0.0
  RIGWATCH_API_PORT: "8000"
  RIGWATCH_PUBLIC_URL: ${PUBLIC_URL:-http://127.0.0.1:${API_PORT:-8000}}
  RIGWATCH_PUBLIC_MQTT_PORT: ${MQTT_PORT:-1883}
  TZ: ${LAB_ZONE:-UTC}

x-image: &image
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: [*lasting, *image]
  environment: *settings
  volumes: ["blocks:/var/lib/rigwatch/blocks"]
  depends_on:
    prepare: {condition: service_completed_successfully}
    mosquitto: {condition: service_healthy}
    redis: {condition: service_healthy}

# Each of our own checks starts Python, which takes a second.
x-service-check: &service-check {interval: 30s, timeout: 20s, retries: 3, start_period: 90s}
x-server-check: &server-check {interval: 5s, timeout: 5s, retries: 5, start_period: 120s}

services:
  postgres:
    <<: *lasting
    image: postgres:17.10-bookworm
    environment:
      POSTGRES_USER: rigwatch
      POSTGRES_DB: rigwatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run sh deploy/make-env.sh}
      # Names sort as they do in SQLite, and a newer C library can't upset the indexes.
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *server-check
      # Over TCP, because the image's set-up server answers on the socket before it is done.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, rigwatch]

  influxdb:
    <<: *lasting
    image: influxdb:1.12.4
    # `prepare` makes the users and the database.
    environment:
      INFLUXDB_HTTP_BIND_ADDRESS: 0.0.0.0:8086
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_HTTP_PPROF_ENABLED: "false"
      INFLUXDB_DATA_CACHE_SNAPSHOT_MEMORY_SIZE: 1m
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
      INFLUXDB_MONITOR_STORE_ENABLED: "false"
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_LOGGING_LEVEL: warn
    volumes: ["influxdb:/var/lib/influxdb"]
    healthcheck:
      <<: *server-check
      test: [CMD, curl, --fail, --silent, --noproxy, "*", "http://127.0.0.1:8086/ping"]

  redis:
    <<: *lasting
    image: redis:7.2.14-alpine
    # It only carries tasks that a sweep would send again, so it saves nothing.
    command:
      - redis-server
      - --bind
      - 0.0.0.0
      - --port
      - "6379"
      - --save
      - ""
      - --requirepass
      - ${REDIS_PASSWORD:?run sh deploy/make-env.sh}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run sh deploy/make-env.sh}
    healthcheck:
      <<: *server-check
      test: [CMD-SHELL, "redis-cli -h 127.0.0.1 -p 6379 ping | grep -q PONG"]

  prepare:
    <<: *image
    restart: "no"
    command:
      - rigwatch
      - prepare
      - --lab=/etc/rigwatch/lab.yaml
      - --broker-dir=/var/lib/rigwatch/mosquitto
      - --broker-host=0.0.0.0
      - --broker-plugin=/usr/lib/mosquitto_dynamic_security.so
    environment: *settings
    volumes:
      - blocks:/var/lib/rigwatch/blocks
      - mosquitto:/var/lib/rigwatch/mosquitto
      - type: bind
        source: ${LAB_FILE:-./deploy/lab.yaml}
        target: /etc/rigwatch/lab.yaml
        read_only: true
        bind: {create_host_path: false}
    depends_on:
      postgres: {condition: service_healthy}
      influxdb: {condition: service_healthy}

  mosquitto:
    <<: *lasting
    image: eclipse-mosquitto:2.0.22
    # The user of our own image, as whom `prepare` writes the broker's private files.
    user: "10001:10001"
    command: [mosquitto, -c, /var/lib/rigwatch/mosquitto/mosquitto.conf]
    ports: ["${LISTEN_ON:-127.0.0.1}:${MQTT_PORT:-1883}:1883"]
    volumes:
      - type: volume
        source: mosquitto
        target: /var/lib/rigwatch/mosquitto
        volume: {nocopy: true}  # so that the folder's owner comes from our image
    depends_on:
      prepare: {condition: service_completed_successfully}
    healthcheck:
      <<: *server-check
      # A refusal shows that it answers, and puts no password in the process list.
      test:
        - CMD-SHELL
        - mosquitto_sub -h 127.0.0.1 -p 1883 -t health -E -W 3 2>&1 | grep -qi 'not authori'

  ingest:
    <<: *service
    command: [rigwatch, ingest]
    healthcheck:
      <<: *service-check
      test: [CMD, rigwatch, health, ingest]

  worker:
    <<: *service
    command: [rigwatch, worker]
    healthcheck:
      <<: *service-check
      test: [CMD, rigwatch, health, worker]

  api:
    <<: *service
    command: [rigwatch, api]
    ports: ["${LISTEN_ON:-127.0.0.1}:${API_PORT:-8000}:8000"]
    healthcheck:
      <<: *service-check
      test: [CMD, rigwatch, health, api]

  grafana:
    <<: *lasting
    image: grafana/grafana:12.4.3
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run sh deploy/make-env.sh}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run sh deploy/make-env.sh}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/rigwatch/dashboards/fleet.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      RIGWATCH_GRAFANA_INFLUX_PASSWORD: ${GRAFANA_INFLUX_PASSWORD:?run sh deploy/make-env.sh}
    ports: ["${LISTEN_ON:-127.0.0.1}:${GRAFANA_PORT:-3000}:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ./deploy/grafana/data-source.yaml:/etc/grafana/provisioning/datasources/rigwatch.yaml:ro
      - ./deploy/grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/rigwatch.yaml:ro
      - ./dashboards/json:/etc/rigwatch/dashboards:ro
    depends_on:
      prepare: {condition: service_completed_successfully}
    healthcheck:
      <<: *server-check
      test: [CMD, curl, --fail, --silent, --noproxy, "*", "http://127.0.0.1:3000/api/health"]

volumes:
  postgres:
  influxdb:
  blocks:
  mosquitto:
  grafana:
