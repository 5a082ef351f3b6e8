# yaml-language-server: $schema=../../schemas/plan.schema.json
MetaData: { Team: Payments, System: Relay }

anchors:
  broker: &broker
    <<: ${variables:broker}
    RoutingKey: /

DataSources:
  - Name: Payments # each case says how they are made

Sessions:
  - Name: Relaying
    Publishers:
      - Name: Sent
        DataSourceNames: [Payments]
        Policies:
          - LoadBalance: { Rate: 100 }
        RabbitMq:
          <<: *broker
          ExchangeName: ${variables:prefix??relay}-in
    Consumers:
      - Name: Relayed
        TimeoutMs: ${variables:idleMs??1000}
        Deserialize: { Deserializer: Json }
        RabbitMq:
          <<: *broker
          ExchangeName: ${variables:prefix??relay}-out

Assertions:
  - Name: Nothing is lost
    Assertion: HermeticByInputOutputPercentage
    SessionNames: [Relaying]
    AssertionConfiguration:
      InputNames: [Sent]
      OutputNames: [Relayed]
      ExpectedPercentage: 100
  - Name: Nothing is late
    Assertion: DelayByChunks
    SessionNames: [Relaying]
    AssertionConfiguration:
      Input: { Name: Sent, ChunkSize: 1 }
      Output: { Name: Relayed, ChunkSize: 1 }
      MaximumDelayMs: 2000

Storages:
  - FileSystem: { Path: .thenwise/sessions }
