# The service on the sample network, with Mosquitto: docker compose -f deploy/compose.yaml up
services:
  broker:
    image: eclipse-mosquitto:2
    # The settings of mosquitto.conf, but reachable from the other container.
    command:
      - sh
      - -c
      - >-
        sed -e 's/^listener 1883 .*/listener 1883/'
        -e 's|^#persistence_location .*|persistence_location /mosquitto/data/|'
        /deploy/mosquitto.conf > /tmp/mosquitto.conf && exec mosquitto -c /tmp/mosquitto.conf
    ports:
      - 127.0.0.1:1883:1883
    volumes:
      - ./mosquitto.conf:/deploy/mosquitto.conf:ro
      - broker-data:/mosquitto/data
    restart: unless-stopped

  dispatcher:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      KSERVER_BROKER: mqtt://broker:1883
      KSERVER_TREE: /network/tree.csv
      KSERVER_NODES: /network/nodes.csv
      KSERVER_SERVERS: "@/network/servers.csv"
      KSERVER_ENCODING: json
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - ../kserver_stream/sample:/network:ro
      - state:/state
    depends_on:
      - broker
    stop_grace_period: 20s
    restart: unless-stopped

volumes:
  broker-data:
  state:
