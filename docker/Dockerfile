# The command line. From the repository's root: docker build -f docker/Dockerfile -t cohesive-es .
FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/cohesive-es && /opt/cohesive-es/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
COPY --from=build /opt/cohesive-es /opt/cohesive-es
ENV PATH=/opt/cohesive-es/bin:$PATH COHESIVE_ES_HOME=/var/lib/cohesive-es
RUN useradd --uid 1000 --create-home cohesive && install -d -o cohesive -g cohesive "$COHESIVE_ES_HOME"
USER cohesive
VOLUME /var/lib/cohesive-es
WORKDIR /data
ENTRYPOINT ["cohesive-es"]
CMD ["--help"]
