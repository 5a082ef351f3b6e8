DataSources:0:
  Generator: FromFileSystem
  GeneratorConfiguration:
    DataArrangeOrder: AsciiAsc
    FileSystem:
      Path: ${variables:testData??TestData}
