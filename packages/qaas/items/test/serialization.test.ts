import { queryJsonPath } from '@thenwise/formats/bodies'
import { createDeserializer, createSerializer } from '@thenwise/qaas/items'
import fc from 'fast-check'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith, utf16 } from '../../../../test-support/folders.ts'
import { firstOf, list } from '../../data-sources/test/sources.ts'

const write = (Serializer, body, SpecificType) => createSerializer({ Serializer, SpecificType })(body)
const read = (Deserializer, bytes, SpecificType) =>
  createDeserializer({ Deserializer, SpecificType })(Buffer.from(bytes))

test.each(['Json', 'Yaml', 'MessagePack'])('%s reads what it wrote', (format) => {
  const leaf = fc.oneof(fc.string(), fc.maxSafeInteger(), fc.boolean(), fc.constantFrom(null, 1.5, 'no', '007', 'é\n'))
  const value = fc.dictionary(fc.stringMatching(/^[a-c:]{1,3}$/), fc.oneof(leaf, fc.array(leaf)), {
    noNullPrototype: true,
  })
  fc.assert(
    fc.property(value, (body) => void expect(read(format, write(format, body))).toEqual(body)),
    { seed: 1 },
  )
})

test('long whole numbers are never rounded', () => {
  const text = '{"id":9007199254740993,"text":"9007199254740993"}'
  expect(read('Json', text)).toEqual({ id: 9007199254740993n, text: '9007199254740993' })
  expect(write('Json', read('Json', text)).toString()).toBe(text)
  expect(read('MessagePack', write('MessagePack', Buffer.from(text)))).toEqual(read('Json', text))
  expect(write('MessagePack', 2 ** 40).toString('hex')).toBe('cf0000010000000000')
  expect(read('Yaml', text)).toEqual(read('Json', text))
  expect(read('Yaml', '[0x20000000000001, 1e21, "9007199254740993"]')).toEqual([
    2n ** 53n + 1n,
    1e21,
    '9007199254740993',
  ])
})

test('Json over bytes sends the document, as UTF-8', () => {
  expect(write('Json', Buffer.from('{ "a": 1.0 }\r\n')).toString()).toBe('{ "a": 1.0 }\r\n')
  expect(write('Json', utf16('["é"]')).toString()).toBe('["é"]')
  expect(write('Json', Buffer.from('\uFEFF[]')).toString()).toBe('[]')
  expect(write('Json', { raw: Buffer.from('hi') }).toString()).toBe('{"raw":"aGk="}')
})

test('XML keeps attributes, repeats and text as written', () => {
  const order = { order: { '@id': '007', '@paid': 'true', item: [' a & <b>', 'é'], note: '' } }
  const text = '<order id="007" paid="true"><item> a &amp; &lt;b&gt;</item><item>é</item><note></note></order>'
  expect(write('XmlElement', order).toString()).toBe(text)
  expect(read('Xml', write('Xml', order))).toEqual(order)
  expect(
    read('Xml', utf16(`<?xml version="1.0" encoding="utf-16"?>\n${text.replace('<item>é', '\n <item>&#233;')}\n`)),
  ).toEqual(order)
  expect(read('Xml', Buffer.from('<?xml version="1.0" encoding="windows-1251"?><a>\xe4\xe0</a>', 'latin1'))).toEqual({
    a: 'да',
  })
})

test.each([
  [() => write('Json', Buffer.from('hello')), 'the body:1: it is not JSON'],
  [() => write('Json', { a: NaN }), 'JSON cannot hold NaN'],
  [() => write('Xml', { a: 1, b: 2 }), 'one root element'],
  [() => write('Xml', { 'a b': 1 }), 'it is not XML'],
  [() => read('Xml', '<a>\n<b></a>'), 'the body:2: it is not XML'],
  [() => read('Yaml', 'a: 1\n b: 2'), /the body:\d/],
  [() => read('MessagePack', [0x92, 1]), 'it is not MessagePack'],
  [() => createSerializer(undefined)({}), 'Name a serializer'],
  [() => firstOf([{ ...list('A', []), Serialize: { Serializer: 'Binary' } }]), '"Binary" is the object format of .NET'],
  [() => read('ProtobufMessage', ''), 'needs "SpecificType'],
  [() => read('ProtobufMessage', '', { TypeFullName: 'A', AssemblyName: 'Shop' }), 'Add "ProtoFile"'],
])('refuses %#', (action, message) => {
  expect(action).toThrow(message)
})

function protoFile() {
  const folder = folderWith({
    'shop/money.proto': 'syntax = "proto3"; package shop; message Money { int64 cents = 1; }',
    'shop/order.proto': `\uFEFFsyntax = "proto3"; package shop; option csharp_namespace = "Acme.Shop";
      import "shop/money.proto"; import "google/protobuf/timestamp.proto";
      message Order { string order_id = 1; Money total = 2; google.protobuf.Timestamp at = 3; }`,
  })
  return join(folder, 'shop/order.proto')
}

test('Protobuf takes its type from a .proto file', () => {
  const type = { TypeFullName: 'shop.Order', ProtoFile: protoFile() }
  const order = { orderId: 'a', total: { cents: '9007199254740993' }, at: '2020-01-02T03:04:05Z' }
  const bytes = write('ProtobufMessage', order, type)
  expect(write('ProtobufMessage', Buffer.from('{"order_id":"a"}'), type).toString('hex')).toBe('0a0161')
  expect(read('ProtobufMessage', bytes, { TypeFullName: 'Acme.Shop.Order', AssemblyName: type.ProtoFile })).toEqual(
    order,
  )
  expect(write('ProtobufMessage', read('ProtobufMessage', bytes, type))).toEqual(bytes)
  expect(() => write('ProtobufMessage', { ordrId: 'a' }, type)).toThrow('ordrId')
  expect(() => read('ProtobufMessage', [0x0a, 9], type)).toThrow('it is not a shop.Order message')
  expect(() => read('ProtobufMessage', '', { ...type, TypeFullName: 'shop.Ordr' })).toThrow('Did you mean "shop.Order"')
})

test('a broken .proto file is named with its line', () => {
  const ProtoFile = join(folderWith({ 'a.proto': 'syntax = "proto3";\nmessage A { string = 1; }' }), 'a.proto')
  expect(() => read('ProtobufMessage', '', { TypeFullName: 'A', ProtoFile })).toThrow('a.proto:2: ')
})

test('JSONPath finds values, and runs no script', () => {
  const values = (path) => queryJsonPath({ a: [{ 'b c': 1 }, { 'b c': 2 }] }, path).map(({ value }) => value)
  expect(values("$.a[*]['b c']")).toEqual([1, 2])
  expect(values('a[-1:]')).toEqual([{ 'b c': 2 }])
  expect(() => values('$.a[?(@.b)]')).toThrow('filter or script')
  expect(() => values('$.a[0')).toThrow('is not a JSONPath')
})
