import { Problems } from '@thenwise/formats/yaml'
import { prepareStorages } from '@thenwise/qaas/storages'

export function storageFor(entry) {
  const problems = new Problems()
  const [storage] = prepareStorages({ Storages: [entry] }, problems)
  problems.throwIfAny()
  return storage
}

export function sessionOf(name, bodies = [1], startedAt = 1893553445000.125) {
  const items = bodies.map((body, index) => ({ body, metadata: {}, timestamp: startedAt + index / 8 }))
  return { name, startedAt, endedAt: startedAt + 1, inputs: [], outputs: [{ name: 'Out', items }], failures: [] }
}

/** What stored/format-1/Sample.json holds. */
export const sample = {
  ...sessionOf('Sample', [
    Buffer.from([0, 255, 10]),
    { nested: [Buffer.from('é'), new Uint8Array([1])], id: 2n ** 64n, at: new Date(1), gone: undefined },
    [NaN, -Infinity, -0, 1e20, null, 'line\n{', new Map([[1, new Set(['é'])]])],
    { $bytes: 'AA==' },
    { $object: { $undefined: true } },
    undefined,
  ]),
  inputs: [
    { name: 'In', serialization: 'Json', items: [{ body: {}, metadata: { Kafka: { MessageKey: Buffer.from('k') } } }] },
  ],
  failures: [{ name: 'In', actionType: 'Publisher', message: 'refused' }],
}
