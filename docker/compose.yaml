# Elasticsearch and the command line. From the repository's root:
#
#   docker compose -f docker/compose.yaml run --rm cli index bibliography.xml
#   docker compose -f docker/compose.yaml run --rm cli search '(ada stone) (ben rivers)'
#
# The command line sees examples/, or the folder whose absolute path is in DATA.
name: cohesive-es

services:
  elasticsearch:
    image: docker.elastic.co/elasticsearch/elasticsearch:8.19.21
    environment:
      discovery.type: single-node
      xpack.security.enabled: "false"
      ES_JAVA_OPTS: -Xms${HEAP:-1g} -Xmx${HEAP:-1g}
    ports:
      - "127.0.0.1:9200:9200" # There is no password, so only this machine may connect.
    volumes:
      - elasticsearch:/usr/share/elasticsearch/data
    healthcheck:
      test: [CMD, curl, -fsS, "http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow&timeout=3s"]
      interval: 5s
      timeout: 5s
      retries: 36

  cli:
    profiles: [cli] # `up` starts the server alone.
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      COHESIVE_ES_URL: http://elasticsearch:9200
    volumes:
      - ${DATA:-../examples}:/data:ro
      - indexes:/var/lib/cohesive-es
    depends_on:
      elasticsearch:
        condition: service_healthy

volumes:
  elasticsearch:
  indexes:
