# One NVIDIA GPU for each server. Needs NVIDIA's device plugin and container runtime.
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
            runtimeClassName: nvidia
            tolerations:
              - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
            containers:
              - name: telegl
                resources:
                  limits: { nvidia.com/gpu: "1" }
