# One AMD or Intel GPU for each server. A device plugin hands /dev/dri to the pod, which so needs no privileges.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../gpu]
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: telegl-servers
      spec:
        template:
          spec:
            securityContext:
              # The number of the nodes' group `render`, which owns /dev/dri/renderD*.
              supplementalGroups: [109]
            containers:
              - name: telegl
                resources:
                  # Intel's plugin calls it gpu.intel.com/i915.
                  limits: { amd.com/gpu: "1" }
