# Envoy in front of any number of telegl servers: it spreads new sessions, and keeps each on its own server.
#
# Every answer names its server in the header `telegl-affinity`, and a request that repeats the header goes to that
# server or fails. So Envoy holds no state, and any number of copies can run. docs/deploy.md has the rest.
admin:
  address:
    socket_address: { address: 127.0.0.1, port_value: 9901 }

overload_manager:
  resource_monitors:
    - name: envoy.resource_monitors.global_downstream_max_connections
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.resource_monitors.downstream_connections.v3.DownstreamConnectionsConfig
        max_active_downstream_connections: 50000

static_resources:
  listeners:
    - name: telegl
      address:
        socket_address: { address: 0.0.0.0, port_value: 7411 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: telegl
                use_remote_address: true
                # A session's stream may be silent for hours. Pings find the peers that are gone.
                stream_idle_timeout: 0s
                http2_protocol_options: &http2
                  initial_stream_window_size: 16777216
                  initial_connection_window_size: 268435456
                  connection_keepalive: { interval: 15s, timeout: 25s }
                upgrade_configs:
                  - upgrade_type: websocket
                # A browser cannot set a header on a page or a WebSocket, so the viewer sends `?affinity=`.
                early_header_mutation_extensions:
                  - name: envoy.http.early_header_mutation.header_mutation
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.http.early_header_mutation.header_mutation.v3.HeaderMutation
                      mutations:
                        - append:
                            header: { key: telegl-affinity, value: "%QUERY_PARAM(affinity)%" }
                            append_action: ADD_IF_ABSENT
                http_filters:
                  - name: envoy.filters.http.stateful_session
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.stateful_session.v3.StatefulSession
                      strict: true
                      session_state:
                        name: envoy.http.stateful_session.header
                        typed_config:
                          "@type": type.googleapis.com/envoy.extensions.http.stateful_session.header.v3.HeaderBasedSessionState
                          name: telegl-affinity
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
                local_reply_config:
                  mappers:
                    - filter:
                        header_filter:
                          header: &pinned { name: telegl-affinity, present_match: true }
                      body:
                        inline_string: the server that holds this session cannot be reached; if it has died, the session is lost
                route_config:
                  virtual_hosts:
                    - name: telegl
                      domains: ["*"]
                      # Each route turns off the timeout, which would cut streams after 15 s.
                      routes:
                        - name: session
                          match: { prefix: /, headers: [*pinned] }
                          route: { cluster: telegl, timeout: 0s }

                        # A full, draining or dead server makes Envoy try another.
                        - name: new_session
                          match: { path: /telegl.v1.RenderService/CreateContext }
                          route:
                            cluster: telegl
                            timeout: 0s
                            retry_policy:
                              retry_on: resource-exhausted,unavailable,connect-failure,refused-stream,reset-before-request
                              num_retries: 7
                              retry_back_off: { base_interval: 0.001s }
                              host_selection_retry_max_attempts: 16
                              retry_host_predicate: &other_hosts
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate

                        # Whoever has only a context's id or name is helped by asking up to 16 servers.
                        - name: lookup
                          match:
                            safe_regex:
                              regex: /telegl\.v1\.RenderService/GetContext|/view/.*|/api/watch/.*
                          route:
                            cluster: telegl
                            timeout: 0s
                            retry_policy:
                              retry_on: retriable-headers,connect-failure,reset-before-request
                              retriable_headers:
                                - { name: grpc-status, string_match: { exact: "5" } }
                                - { name: ":status", string_match: { exact: "404" } }
                              num_retries: 15
                              retry_back_off: { base_interval: 0.001s }
                              host_selection_retry_max_attempts: 32
                              retry_host_predicate: *other_hosts

                        - name: any_server
                          match: { prefix: / }
                          route: { cluster: telegl, timeout: 0s }

  clusters:
    - name: telegl
      # Every address of this name is a server: a Compose service, or a headless Service of Kubernetes.
      type: STRICT_DNS
      dns_lookup_family: V4_PREFERRED
      load_assignment:
        cluster_name: telegl
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: telegl-servers, port_value: 7411 }
      connect_timeout: 2s
      lb_policy: ROUND_ROBIN
      # A draining server fails its health check. It gets no new sessions, and keeps those that it has.
      health_checks:
        - http_health_check: { path: /healthz, host: localhost }
          interval: 1s
          no_traffic_interval: 1s
          timeout: 3s
          healthy_threshold: 1
          unhealthy_threshold: 2
      common_lb_config:
        healthy_panic_threshold: { value: 0 }
        # By default a change of health can take another second to reach the load balancer.
        update_merge_window: 0s
        override_host_status:
          statuses: [UNKNOWN, HEALTHY, DEGRADED, UNHEALTHY, TIMEOUT, DRAINING]
      circuit_breakers:
        thresholds:
          - { max_connections: 50000, max_pending_requests: 50000, max_requests: 100000, max_retries: 10000 }
      # gRPC stays HTTP/2, and the viewer's WebSockets stay HTTP/1.1.
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          use_downstream_protocol_config:
            http_protocol_options: {}
            http2_protocol_options: *http2
