# From the repository's root: docker build -f clusters/templates/Dockerfile -t fleet-explorer .
FROM python:3.11-slim

# KubeRay's probes need wget, and the cluster launcher needs rsync and ssh.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends wget rsync openssh-client procps \
 && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /source/
COPY searchspaces /source/searchspaces
COPY evaluators /source/evaluators
COPY clusters /source/clusters
COPY explorer /source/explorer
RUN pip install --no-cache-dir '/source[aws]' && rm -rf /source

RUN useradd --create-home --uid 1000 ray
USER ray
WORKDIR /home/ray
# The cluster launcher reads the home from here, and mounts the token in .ray.
ENV HOME=/home/ray
RUN mkdir .ray
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled:// RAY_AUTH_MODE=token

# With this file in its home, Ray does not ask cloud metadata services who is hosting it.
RUN echo '{}' > ray_bootstrap_config.yaml
# Compiles the kernels into the image. On another kind of processor they compile again, once for each node.
RUN fleet-explorer evaluate shuttle > /dev/null

CMD ["fleet-explorer", "--help"]
