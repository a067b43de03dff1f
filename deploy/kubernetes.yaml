# Each pod serves the fleets of the file that bears its name, and keeps their journals on its own
# volume. To scale, add a file and a replica. Before applying this, supply:
#   the image:     built from deploy/Dockerfile
#   the networks:  kubectl create configmap kserver-networks --from-file=north.csv --from-file=south.csv
#   the password:  kubectl create secret generic kserver-broker --from-file=password
apiVersion: v1
kind: ConfigMap
metadata:
  name: kserver-fleets
data:
  kserver-0.toml: |
    [fleets.north]
    tree = "/networks/north.csv"
    k = 8
    policy = "guarded"
  kserver-1.toml: |
    [fleets.south]
    tree = "/networks/south.csv"
    k = 5
    policy = "guarded"
---
apiVersion: v1
kind: Service
metadata:
  name: kserver
spec:
  clusterIP: None
  selector:
    app: kserver
  ports:
    - name: http
      port: 8080
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: kserver
spec:
  serviceName: kserver
  replicas: 2
  podManagementPolicy: Parallel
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
        fsGroup: 10001
      containers:
        - name: dispatcher
          image: kserver-stream:0.1.0
          args: [serve, --config, /fleets/$(POD_NAME).toml]
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            - name: KSERVER_BROKER
              value: mqtt://nats-0.nats:1883 mqtt://nats-1.nats:1883 mqtt://nats-2.nats:1883
            - name: KSERVER_USERNAME
              value: dispatcher
            - name: KSERVER_PASSWORD_FILE
              value: /secrets/password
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
            - { name: state, mountPath: /state }
            - { name: fleets, mountPath: /fleets, readOnly: true }
            - { name: networks, mountPath: /networks, readOnly: true }
            - { name: secrets, mountPath: /secrets, readOnly: true }
      volumes:
        - name: fleets
          configMap: { name: kserver-fleets }
        - name: networks
          configMap: { name: kserver-networks }
        - name: secrets
          secret: { secretName: kserver-broker }
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 2Gi }
