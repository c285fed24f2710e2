apiVersion: v1
kind: Service
metadata: { name: nats }
spec:
  clusterIP: None
  # The nodes must find each other before any of them is ready.
  publishNotReadyAddresses: true
  selector: { app: nats }
  ports:
    - { name: client, port: 4222 }
    - { name: route, port: 6222 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: nats }
spec:
  serviceName: nats
  replicas: 3
  podManagementPolicy: Parallel
  selector: { matchLabels: { app: nats } }
  template:
    metadata: { labels: { app: nats } }
    spec:
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, runAsUser: 65532, fsGroup: 65532 }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app: nats } }
      containers:
        - name: nats
          image: nats:2.15-alpine
          args: ["-c", "/etc/nats/node.conf"]
          envFrom:
            - secretRef: { name: graphsaw }
          env:
            - { name: NODE_NAME, valueFrom: { fieldRef: { fieldPath: metadata.name } } }
            - { name: CLIENT_ADDRESS, value: "0.0.0.0:4222" }
            - { name: MONITOR_ADDRESS, value: "0.0.0.0:8222" }
            - { name: ROUTE_ADDRESS, value: "0.0.0.0:6222" }
            - { name: STORE_DIR, value: '"/data"' }
            - name: ROUTES
              value: '["nats://route:$(ROUTE_PASSWORD)@nats-0.nats:6222", "nats://route:$(ROUTE_PASSWORD)@nats-1.nats:6222", "nats://route:$(ROUTE_PASSWORD)@nats-2.nats:6222"]'
          startupProbe: { httpGet: { path: /healthz, port: 8222 }, periodSeconds: 5, failureThreshold: 120 }
          livenessProbe: { httpGet: { path: "/healthz?js-enabled-only=true", port: 8222 } }
          readinessProbe: { httpGet: { path: "/healthz?js-server-only=true", port: 8222 } }
          resources: { requests: { cpu: 500m, memory: 1Gi } }
          volumeMounts:
            - { name: config, mountPath: /etc/nats }
            - { name: data, mountPath: /data }
      volumes:
        - { name: config, configMap: { name: nats } }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 20Gi } }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: nats }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: nats } }
