# The metric comes from the servers' /metrics, through Prometheus and prometheus-adapter.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: telegl-servers
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: telegl-servers }
  minReplicas: 2
  maxReplicas: 250
  metrics:
    - type: Pods
      pods:
        metric: { name: telegl_sessions }
        # Three quarters of TELEGL_MAX_SESSIONS.
        target: { type: AverageValue, averageValue: "48" }
  behavior:
    # Removing a server ends the sessions that outlast its drain, so the fleet shrinks slowly.
    scaleDown:
      stabilizationWindowSeconds: 900
      policies:
        - { type: Percent, value: 10, periodSeconds: 600 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: telegl-servers
spec:
  maxUnavailable: 10%
  selector:
    matchLabels:
      app.kubernetes.io/name: telegl
      app.kubernetes.io/component: server
