apiVersion: v1
kind: ConfigMap
metadata: { name: graphsaw }
data:
  NATS_URL: nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
  NATS_USER: service
  GRAPHSAW_WINDOW: 1d
---
# These share the partitions, and take over from each other. Add replicas for more speed.
apiVersion: apps/v1
kind: Deployment
metadata: { name: graphsaw-scoring }
spec:
  replicas: 2
  selector: { matchLabels: { app: graphsaw, part: scoring } }
  template:
    metadata: { labels: { app: graphsaw, part: scoring } }
    spec:
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, fsGroup: 65532 }
      containers:
        - name: graphsaw
          image: graphsaw
          args: ["serve", "--roles", "ingest,vectorizer,trainer", "--replicas", "3", "--http", "0.0.0.0:8080"]
          envFrom:
            - configMapRef: { name: graphsaw }
          env:
            - { name: NATS_PASSWORD, valueFrom: { secretKeyRef: { name: graphsaw, key: SERVICE_PASSWORD } } }
            - { name: GRAPHSAW_HTTP_TOKEN, valueFrom: { secretKeyRef: { name: graphsaw, key: HTTP_TOKEN } } }
          livenessProbe: { httpGet: { path: /healthz, port: 8080 } }
          readinessProbe: { httpGet: { path: /readyz, port: 8080 }, periodSeconds: 5 }
          resources: { requests: { cpu: 500m, memory: 1Gi } }
          securityContext: { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          # /data holds a store of its own only while graphsaw-store does not answer.
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
            - { name: data, mountPath: /data }
      volumes:
        - { name: scratch, emptyDir: {} }
        - { name: data, emptyDir: {} }
---
# The store answers the page and the commands. If its volume is lost, it is made again from the streams.
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: graphsaw-store }
spec:
  replicas: 1
  serviceName: graphsaw-store
  selector: { matchLabels: { app: graphsaw, part: store } }
  template:
    metadata: { labels: { app: graphsaw, part: store } }
    spec:
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, fsGroup: 65532 }
      containers:
        - name: graphsaw
          image: graphsaw
          args: ["serve", "--roles", "store", "--store-size", "16GiB", "--replicas", "3", "--http", "0.0.0.0:8080"]
          envFrom:
            - configMapRef: { name: graphsaw }
          env:
            - { name: NATS_PASSWORD, valueFrom: { secretKeyRef: { name: graphsaw, key: SERVICE_PASSWORD } } }
            - { name: GRAPHSAW_HTTP_TOKEN, valueFrom: { secretKeyRef: { name: graphsaw, key: HTTP_TOKEN } } }
          livenessProbe: { httpGet: { path: /healthz, port: 8080 } }
          readinessProbe: { httpGet: { path: /readyz, port: 8080 }, periodSeconds: 5 }
          resources: { requests: { cpu: 500m, memory: 1Gi } }
          securityContext: { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
            - { name: store, mountPath: /data }
      volumes:
        - { name: scratch, emptyDir: {} }
  volumeClaimTemplates:
    - metadata: { name: store }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 20Gi } }
---
# One process, since its volume can be mounted on one node only.
apiVersion: apps/v1
kind: Deployment
metadata: { name: graphsaw-archive }
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector: { matchLabels: { app: graphsaw, part: archive } }
  template:
    metadata: { labels: { app: graphsaw, part: archive } }
    spec:
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, fsGroup: 65532 }
      containers:
        - name: graphsaw
          image: graphsaw
          args: ["serve", "--roles", "archive", "--replicas", "3", "--http", "0.0.0.0:8080"]
          envFrom:
            - configMapRef: { name: graphsaw }
          env:
            - { name: NATS_PASSWORD, valueFrom: { secretKeyRef: { name: graphsaw, key: SERVICE_PASSWORD } } }
            - { name: GRAPHSAW_HTTP_TOKEN, valueFrom: { secretKeyRef: { name: graphsaw, key: HTTP_TOKEN } } }
          livenessProbe: { httpGet: { path: /healthz, port: 8080 } }
          readinessProbe: { httpGet: { path: /readyz, port: 8080 }, periodSeconds: 5 }
          resources: { requests: { cpu: 500m, memory: 1Gi } }
          securityContext: { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
            - { name: archive, mountPath: /data }
      volumes:
        - { name: scratch, emptyDir: {} }
        - { name: archive, persistentVolumeClaim: { claimName: graphsaw-archive } }
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: { name: graphsaw-archive }
spec:
  accessModes: [ReadWriteOnce]
  resources: { requests: { storage: 50Gi } }
---
apiVersion: v1
kind: Service
metadata: { name: graphsaw }
spec:
  selector: { app: graphsaw, part: scoring }
  ports:
    - { name: http, port: 8080 }
