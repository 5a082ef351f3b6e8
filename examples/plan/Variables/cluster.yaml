variables:
  broker:
    host: rabbitmq
    username: ${BROKER_USER}
    password: ${BROKER_PASSWORD}
  idleMs: 5000
