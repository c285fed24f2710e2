# A three-node NATS cluster and two graphsaw processes. Put the seven secrets below in deploy/.env,
# each of letters and digits and beginning with a letter, then: docker compose -f deploy/compose.yaml up

x-nats-environment: &nats-environment
  CLIENT_ADDRESS: 0.0.0.0:4222
  MONITOR_ADDRESS: 0.0.0.0:8222
  ROUTE_ADDRESS: 0.0.0.0:6222
  STORE_DIR: '"/data"'
  ROUTES: '["nats://route:${ROUTE_PASSWORD}@nats-1:6222", "nats://route:${ROUTE_PASSWORD}@nats-2:6222", "nats://route:${ROUTE_PASSWORD}@nats-3:6222"]'
  ROUTE_PASSWORD: ${ROUTE_PASSWORD:?set it in deploy/.env}
  SERVICE_PASSWORD: ${SERVICE_PASSWORD:?set it in deploy/.env}
  ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set it in deploy/.env}
  ANALYST_PASSWORD: ${ANALYST_PASSWORD:?set it in deploy/.env}
  PRODUCER_PASSWORD: ${PRODUCER_PASSWORD:?set it in deploy/.env}
  SUBSCRIBER_PASSWORD: ${SUBSCRIBER_PASSWORD:?set it in deploy/.env}

x-nats: &nats
  image: nats:2.15-alpine
  command: ["-c", "/etc/nats/node.conf"]
  restart: unless-stopped

x-graphsaw: &graphsaw
  build: { context: .., dockerfile: deploy/Dockerfile }
  command: ["serve", "--replicas", "3", "--http", "0.0.0.0:8080"]
  environment:
    NATS_URL: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
    NATS_USER: service
    NATS_PASSWORD: ${SERVICE_PASSWORD}
    GRAPHSAW_HTTP_TOKEN: ${HTTP_TOKEN:?set it in deploy/.env}
  volumes: ["archive:/data"]
  depends_on: [nats-1, nats-2, nats-3]
  restart: unless-stopped
  stop_grace_period: 15s

services:
  nats-1:
    <<: *nats
    environment: { <<: *nats-environment, NODE_NAME: nats-1 }
    volumes: ["./nats/node.conf:/etc/nats/node.conf:ro", "nats-1:/data"]
    ports: ["127.0.0.1:4222:4222"]
  nats-2:
    <<: *nats
    environment: { <<: *nats-environment, NODE_NAME: nats-2 }
    volumes: ["./nats/node.conf:/etc/nats/node.conf:ro", "nats-2:/data"]
    ports: ["127.0.0.1:4223:4222"]
  nats-3:
    <<: *nats
    environment: { <<: *nats-environment, NODE_NAME: nats-3 }
    volumes: ["./nats/node.conf:/etc/nats/node.conf:ro", "nats-3:/data"]
    ports: ["127.0.0.1:4224:4222"]
  graphsaw-1:
    <<: *graphsaw
    ports: ["127.0.0.1:8080:8080"]
  graphsaw-2:
    <<: *graphsaw
    ports: ["127.0.0.1:8081:8080"]

volumes: { nats-1: {}, nats-2: {}, nats-3: {}, archive: {} }
