# The telegl server, with Mesa. docs/deploy.md shows how to run it.
FROM rust:1.95-trixie AS build
# The JPEG and video encoders' vector code needs nasm.
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends nasm && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked --package telegl --package telegl-egl --package telegl-clock \
    && install -D target/release/telegl /out/bin/telegl \
    && install -D -m 644 -t /out/lib/telegl target/release/libEGL_telegl.so target/release/libtelegl_clock.so \
    && ln -s telegl/libEGL_telegl.so /out/lib/libGLX_telegl.so.0

# Debian 13 has Mesa 25, which knows AMD's RDNA 4 and Intel's Battlemage.
FROM debian:trixie-slim
# NVIDIA's EGL library needs libxext6. Versions are not pinned, as Debian removes those that it has replaced.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl libegl-mesa0 libegl1 libgl1-mesa-dri libxext6 \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /out/ /usr/local/
RUN ldconfig
# NVIDIA's container runtime mounts its EGL library when asked for `graphics`, and this file makes libglvnd load it.
COPY deploy/10_nvidia.json /usr/share/glvnd/egl_vendor.d/
ENV NVIDIA_DRIVER_CAPABILITIES=graphics,utility \
    TELEGL_LISTEN=0.0.0.0:7411

USER 65532:65532
EXPOSE 7411
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["sh", "-c", "curl -fs http://127.0.0.1:7411/healthz || curl -fsk https://127.0.0.1:7411/healthz"]
ENTRYPOINT ["telegl"]
CMD ["serve"]
