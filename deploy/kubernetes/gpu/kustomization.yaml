# What the overlays `nvidia` and `dri` have in common.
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
        # A server gives up its GPU before its successor needs one, so a cluster with none to spare can roll.
        strategy:
          rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
        template:
          spec:
            containers:
              - name: telegl
                env:
                  # A pod that cannot use its GPU fails, and does not render in software.
                  - { name: TELEGL_DEVICE, value: gpu }
