# thenwise run readings.qaas.yaml --hooks mqtt.ts
variables:
  broker: mqtt://127.0.0.1:1883
  readings: readings

anchors:
  topic: &topic
    Url: ${variables:broker}
    Topic: sensors/hall

DataSources:
  - Name: Readings
    Generator: FromFileSystem
    GeneratorConfiguration:
      FileSystem:
        Path: ${variables:readings}

Sessions:
  - Name: Sensing
    Publishers:
      - Name: Sent
        DataSourceNames: [Readings]
        Mqtt: *topic
    Consumers:
      - Name: Heard
        TimeoutMs: 500
        Mqtt: *topic

Assertions:
  - Name: Each reading arrives once
    Assertion: ExactlyOnce
    SessionNames: [Sensing]
    AssertionConfiguration:
      InputName: Sent
      OutputName: Heard
      Key: { Body: $.id }
