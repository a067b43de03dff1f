# Two instances on one PostgreSQL: one serves the sample network, and the other stands by.
#   POSTGRES_PASSWORD=… docker compose -f deploy/compose-postgres.yaml up
# Kill the one whose page, on port 8080 or 8081, shows the fleet, and the other takes over.
x-dispatcher: &dispatcher
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    KSERVER_STATE: postgresql://kserver@database/kserver
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    KSERVER_BROKER: mqtt://broker:1883
    KSERVER_TREE: /network/tree.csv
    KSERVER_NODES: /network/nodes.csv
    KSERVER_SERVERS: "@/network/servers.csv"
    KSERVER_ENCODING: json
  volumes:
    - ../kserver_stream/sample:/network:ro
  depends_on:
    - broker
    - database
  stop_grace_period: 20s
  restart: unless-stopped

services:
  broker:
    extends:
      file: compose.yaml
      service: broker

  database:
    image: postgres:17
    environment:
      POSTGRES_USER: kserver
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database-data:/var/lib/postgresql/data
    restart: unless-stopped

  first:
    <<: *dispatcher
    ports:
      - 127.0.0.1:8080:8080

  second:
    <<: *dispatcher
    ports:
      - 127.0.0.1:8081:8080

volumes:
  broker-data:
  database-data:
