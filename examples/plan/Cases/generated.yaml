DataSources:0:
  Generator: JsonArrayGenerator
  GeneratorConfiguration: { Count: 10, NumberOfItemsPerArray: 3 }

Sessions:0:Publishers:0:Serialize:Serializer: Json

Assertions:2:
  Assertion: LengthAssertion
  SessionNames: [Relaying]
  AssertionConfiguration: { OutputName: Relayed, ExpectedLength: 3 }
