# Push the image and name it below, make the secret that docs/operations.md describes, then: kubectl apply -k deploy
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - kubernetes/nats.yaml
  - kubernetes/graphsaw.yaml
configMapGenerator:
  - name: nats
    files: [nats/node.conf]
images:
  - name: graphsaw
    newName: graphsaw
    newTag: latest
