import { expect, test } from 'vitest'
import { parseAmqpUri } from '../src/uri.ts'
import { testsFor } from './scenario.ts'

const optionsOf = (uri: string, lines?: string) => new (testsFor(uri, lines))().configuration.rabbitMqOptions

test.each([
  ['amqp://h', { hostname: 'h', port: 5672, username: 'guest', password: 'guest', vhost: '/' }],
  ['AMQPS://[::1]/%2f', { protocol: 'amqps', hostname: '::1', port: 5671, vhost: '/' }],
  ['amqp://z%C3%A9:p%23%C3%A9@h:1/a%2Fb', { username: 'zé', password: 'p#é', port: 1, vhost: 'a/b' }],
  ['amqp://h/?heartbeat=0&frame_max=8192', { heartbeat: 0, frameMax: 8192 }],
])('reads %s', (uri, address) => {
  expect(parseAmqpUri(optionsOf(uri).uri)).toMatchObject(address)
})

test.each([
  ['h:5672', 'must look like amqp://'],
  ['http://h', 'must look like amqp://'],
  ['amqp://me:hunter/22@h', 'Percent-encode'],
  ['amqp://me:12#hunter@h', 'Percent-encode'],
  ['amqp://me:hunter%@h', 'Write it as %25'],
  ['amqp://h//', 'Write it as %2F'],
  ['amqp://h?hartbeat=1', 'Did you mean "heartbeat"'],
  ['amqp://h?heartbeat=soon', 'a whole number'],
])('refuses %s by file and line, without quoting it', (uri, words) => {
  expect(() => optionsOf(uri)).toThrow(/^(?!.*hunter).*a\.ini:2: \[rabbitmq\] connection_uri /)
  expect(() => optionsOf(uri)).toThrow(words)
})

test('refuses a misspelt key and a missing file', () => {
  expect(() => optionsOf('amqp://h', 'timout_ms = 1')).toThrow('Did you mean "timeout_ms"')
  expect(() => optionsOf('amqps://h', 'ca_file = none.pem')).toThrow(/a\.ini:3: .*ca_file cannot be read/)
})
