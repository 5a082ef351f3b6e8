import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { fetchKafka } from '../src/kafka-download.ts'
import { folderIn, standIn } from './helpers.ts'

vi.mock('@thenwise/base/support', async (original) => ({ ...(await original()), sleep: async () => {} }))

test('a broken download is tried again, and the result is cached', async () => {
  folderIn('XDG_CACHE_HOME')
  standIn(
    'mvn',
    'mkdir libraries; [ $calls -eq 3 ] || { touch libraries/half.jar; exit 1; }; touch libraries/whole.jar',
  )
  expect(readdirSync(await fetchKafka())).toEqual(['whole.jar'])
  folderIn('PATH')
  expect(readdirSync(await fetchKafka())).toEqual(['whole.jar'])
})

test('of two downloads at once, one stays whole', async () => {
  const cache = folderIn('XDG_CACHE_HOME')
  standIn('mvn', 'mkdir libraries; touch libraries/$$.jar; until [ $(wc -l < "$0.calls") -eq 2 ]; do sleep 0.05; done')
  const [first, second] = await Promise.all([fetchKafka(), fetchKafka()])
  expect(second).toBe(first)
  expect(readdirSync(first)).toHaveLength(1)
  expect(readdirSync(join(cache, 'thenwise'))).toHaveLength(1)
})

test("a download that keeps failing gives Maven's reason, and caches nothing", async () => {
  const cache = folderIn('XDG_CACHE_HOME')
  standIn('mvn', 'mkdir libraries; echo "[ERROR] Connection reset"; exit 1')
  await expect(fetchKafka()).rejects.toThrow(/with Maven failed.*\n.*Connection reset/)
  expect(readdirSync(join(cache, 'thenwise'))).toEqual([])
})
