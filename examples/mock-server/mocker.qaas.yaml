# From the repository's root: npx thenwise mock examples/mock-server/mocker.qaas.yaml --hooks examples/mock-server/hooks.ts
DataSources:
  - Name: news
    Generator: FromFileSystem
    GeneratorConfiguration:
      DataArrangeOrder: AsciiAsc
      FileSystem: { Path: examples/mock-server/news }

Stubs:
  - Name: inStock
    Processor: StockLevel
    ProcessorConfiguration: { Amount: 12 }
  - Name: soldOut
    Processor: StaticResponseProcessor
    ProcessorConfiguration: { Body: sold out, StatusCode: 409 }
  - Name: broken
    Fault: ResetConnection

Servers:
  - Http:
      Port: 9310
      Endpoints:
        - Path: /stock/{sku}
          Actions:
            - { Name: readStock, Method: Get, TransactionStubName: inStock }
  - Grpc:
      Port: 9311
      Services:
        - ServiceName: Stock
          ProtoFile: examples/mock-server/stock.proto
          Actions:
            - { RpcName: Read, TransactionStubName: inStock }
  - Socket:
      Endpoints:
        - {
            Port: 9312,
            ProtocolType: Tcp,
            TimeoutMs: 5000,
            Action: { Name: announce, Method: Broadcast, DataSourceName: news },
          }
        - { Port: 9313, ProtocolType: Udp, TimeoutMs: 5000, Action: { Name: metrics, Method: Collect } }
