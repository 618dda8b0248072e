apiVersion: apps/v1
kind: Deployment
metadata:
  name: telegl-envoy
spec:
  replicas: 2
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: telegl
      app.kubernetes.io/component: proxy
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 101
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: envoy
          image: envoyproxy/envoy:v1.40-latest
          command: [envoy, --config-path, /etc/envoy/envoy.yaml, --concurrency, "2", --disable-hot-restart]
          ports:
            - { name: grpc, containerPort: 7411 }
          readinessProbe:
            tcpSocket: { port: grpc }
          livenessProbe:
            tcpSocket: { port: grpc }
            initialDelaySeconds: 30
          # Leaves time to be taken out of the Service. Clients then resume their sessions through another copy.
          lifecycle:
            preStop:
              sleep: { seconds: 10 }
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/envoy, readOnly: true }
      volumes:
        - name: config
          configMap: { name: telegl-envoy }
---
# What clients connect to.
apiVersion: v1
kind: Service
metadata:
  name: telegl
spec:
  selector:
    app.kubernetes.io/name: telegl
    app.kubernetes.io/component: proxy
  ports:
    - { name: grpc, port: 7411 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: telegl-envoy
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: telegl
      app.kubernetes.io/component: proxy
