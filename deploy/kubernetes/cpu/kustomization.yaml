# Renders with llvmpipe, on any node.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: telegl-servers
      spec:
        template:
          spec:
            containers:
              - name: telegl
                env:
                  # Or else each session starts a thread for every core of the node.
                  - { name: LP_NUM_THREADS, value: "4" }
                resources:
                  requests: { cpu: "8" }
