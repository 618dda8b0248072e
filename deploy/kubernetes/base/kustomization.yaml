apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - servers.yaml
  - scaling.yaml
  - proxy.yaml
# deploy/envoy.yaml is a link to this file, because kustomize reads none outside its folder.
configMapGenerator:
  - name: telegl-envoy
    files: [envoy.yaml]
