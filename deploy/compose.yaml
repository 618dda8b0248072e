# Three servers behind Envoy, on 127.0.0.1:7411:
#
#   TELEGL_TOKEN=... docker compose -f deploy/compose.yaml up --build
name: telegl

services:
  envoy:
    image: envoyproxy/envoy:v1.40-latest
    ports:
      # Traffic is not encrypted. Add TLS to Envoy before publishing this any wider.
      - 127.0.0.1:7411:7411
    volumes:
      - ./envoy.yaml:/etc/envoy/envoy.yaml:ro
    depends_on:
      - telegl-servers
    restart: unless-stopped

  telegl-servers:
    build: ..
    image: telegl
    environment:
      TELEGL_TOKEN: ${TELEGL_TOKEN:?set TELEGL_TOKEN to the token that clients must present}
      TELEGL_BEHIND_PROXY: "true"
      TELEGL_DRAIN_TIMEOUT: 60s
    stop_grace_period: 70s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    deploy:
      replicas: 3
    # For NVIDIA GPUs, add `gpus: all`. For AMD and Intel, add `devices: [/dev/dri]`, and `group_add` with the
    # number of the group that owns /dev/dri/renderD128. With either, set TELEGL_DEVICE to `gpu`.
