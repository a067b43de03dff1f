# The journals are in PostgreSQL, so no pod keeps anything. Each pod serves one of the two fleets,
# and the third stands by. Before applying this, supply:
#   the image:     built from deploy/Dockerfile
#   the networks:  kubectl create configmap kserver-networks --from-file=north.csv --from-file=south.csv
#   the secrets:   kubectl create secret generic kserver --from-file=broker-password --from-file=database-url
apiVersion: v1
kind: ConfigMap
metadata:
  name: kserver-fleets
data:
  fleets.toml: |
    max-fleets = 1
    policy = "guarded"

    [fleets.north]
    tree = "north.csv"
    k = 8

    [fleets.south]
    tree = "south.csv"
    k = 5
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: kserver
spec:
  replicas: 3 # the fleets divided by max-fleets, and one to spare
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 } # a standby is ready, so this can go on
  selector:
    matchLabels:
      app: kserver
  template:
    metadata:
      labels:
        app: kserver
    spec:
      enableServiceLinks: false # those variables would begin with KSERVER_ too
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app: kserver
      containers:
        - name: dispatcher
          image: kserver-stream:0.1.0
          args: [serve, --config, /config/fleets.toml]
          env:
            - name: KSERVER_STATE
              valueFrom:
                secretKeyRef: { name: kserver, key: database-url }
            - name: KSERVER_BROKER
              value: mqtt://nats-0.nats:1883 mqtt://nats-1.nats:1883 mqtt://nats-2.nats:1883
            - name: KSERVER_USERNAME
              value: dispatcher
            - name: KSERVER_PASSWORD_FILE
              value: /config/broker-password
          ports:
            - name: http
              containerPort: 8080
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: config, mountPath: /config, readOnly: true }
      volumes: # only files to read
        - name: config
          projected:
            sources:
              - configMap: { name: kserver-fleets }
              - configMap: { name: kserver-networks }
              - secret:
                  name: kserver
                  items: [{ key: broker-password, path: broker-password }]
