# A RayCluster for the KubeRay operator. Set the image in both places, then:
#   export RAY_AUTH_TOKEN=$(openssl rand -hex 32)
#   kubectl create secret generic fleet-explorer-token --from-literal=token=$RAY_AUTH_TOKEN
#   kubectl apply -f kuberay.yaml
#   kubectl port-forward service/fleet-explorer-head-svc 8265
#   fleet-explorer submit STUDY --address http://127.0.0.1:8265 --workers 256
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: fleet-explorer
spec:
  rayVersion: "2.61.0"
  # Worker pods come and go with demand. `submit --workers N` makes the demand.
  enableInTreeAutoscaling: true
  autoscalerOptions:
    idleTimeoutSeconds: 120
    env: &token
      - { name: RAY_AUTH_MODE, value: token }
      - name: RAY_AUTH_TOKEN
        valueFrom:
          secretKeyRef: { name: fleet-explorer-token, key: token }
  headGroupSpec:
    # The head runs the driver and holds the run's folder, so it takes no workers.
    rayStartParams: { num-cpus: "0", disable-usage-stats: "true" }
    template:
      spec:
        containers:
          - name: ray-head
            image: YOUR_REGISTRY/fleet-explorer:latest
            env: *token
            resources:
              requests: { cpu: "2", memory: 4Gi }
              limits: { memory: 4Gi }
            volumeMounts:
              - { name: runs, mountPath: /home/ray/fleet-explorer-runs }
        volumes:
          # With a persistentVolumeClaim here, runs outlive the head pod.
          - { name: runs, emptyDir: {} }
  workerGroupSpecs:
    - groupName: workers
      replicas: 4
      minReplicas: 0
      maxReplicas: 64
      rayStartParams: { disable-usage-stats: "true" }
      template:
        spec:
          containers:
            - name: ray-worker
              image: YOUR_REGISTRY/fleet-explorer:latest
              env: *token
              resources:
                requests: { cpu: "8", memory: 8Gi }
                limits: { cpu: "8", memory: 8Gi }
