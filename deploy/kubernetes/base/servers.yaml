apiVersion: apps/v1
kind: Deployment
metadata:
  name: telegl-servers
spec:
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: telegl
      app.kubernetes.io/component: server
  strategy:
    rollingUpdate: { maxSurge: 25%, maxUnavailable: 0 }
  template:
    metadata:
      labels: *labels
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9411"
    spec:
      # A little longer than TELEGL_DRAIN_TIMEOUT.
      terminationGracePeriodSeconds: 630
      automountServiceAccountToken: false
      # These would set variables that start with TELEGL_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: *labels }
      containers:
        - name: telegl
          image: telegl:0.1.0
          env:
            - name: TELEGL_TOKEN
              valueFrom:
                secretKeyRef: { name: telegl, key: token }
            - { name: TELEGL_BEHIND_PROXY, value: "true" }
            # A scraper that goes by the annotations has no token. No Service exposes this port.
            - { name: TELEGL_METRICS_LISTEN, value: "0.0.0.0:9411" }
            - { name: TELEGL_LOG_FORMAT, value: json }
            - { name: TELEGL_DRAIN_TIMEOUT, value: 10m }
            - { name: TELEGL_MAX_SESSIONS, value: "64" }
            - { name: TELEGL_MAX_MEMORY, value: 1GiB }
          ports:
            - { name: grpc, containerPort: 7411 }
            - { name: metrics, containerPort: 9411 }
          startupProbe:
            grpc: { port: 7411, service: liveness }
            periodSeconds: 2
            failureThreshold: 60
          # A draining server is alive, but not ready.
          livenessProbe:
            grpc: { port: 7411, service: liveness }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            grpc: { port: 7411 }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "2", memory: 8Gi }
            # Sessions share three quarters of this, unless TELEGL_MAX_TOTAL_MEMORY says otherwise.
            limits: { memory: 8Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tmp
          emptyDir: { sizeLimit: 256Mi }
---
apiVersion: v1
kind: Service
metadata:
  name: telegl-servers
spec:
  clusterIP: None
  # Envoy must still know a draining server, or its sessions would be cut off. Envoy checks health itself.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: telegl
    app.kubernetes.io/component: server
  ports:
    - { name: grpc, port: 7411 }
