# Brokers for those who prefer Docker. NOT RUN IN CI, which starts private brokers: see docs/services.md.
services:
  rabbitmq:
    image: rabbitmq:4
    ports: ['127.0.0.1:5672:5672']
    environment:
      RABBITMQ_DEFAULT_USER: thenwise
      RABBITMQ_DEFAULT_PASS: local-only
    healthcheck:
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, -q, check_port_connectivity]
      interval: 5s
      retries: 24
  kafka:
    # With no settings, the image runs one node that advertises localhost:9092.
    image: apache/kafka:4.1.0
    ports: ['127.0.0.1:9092:9092']
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, 'localhost:9092', --list]
      interval: 5s
      retries: 24
