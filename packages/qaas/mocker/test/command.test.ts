import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { startRedis } from 'thenwise/services'
import { expect, onTestFinished, test } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { root, runThenwise, startThenwise } from '../../../../test-support/projects.ts'
import { rawClient, stockClient } from './support.ts'

const run = async (program, ...words) => (await promisify(execFile)(program, words)).stdout

describeWith('redis', 'with a controller', () => {
  test('outside clients work against one process, and SIGTERM stops it', async () => {
    const redis = await startRedis()
    onTestFinished(() => redis.stop())
    const yaml = readFileSync(join(root, 'examples/mock-server/mocker.qaas.yaml'), 'utf8').replace(
      /Port: \d+/g,
      'Port: 0',
    )
    const file = join(folderWith({ 'm.yaml': yaml }), 'm.yaml')
    const controller = ['Controller:ServerName=shop', `Controller:Redis:Host=127.0.0.1:${redis.port}`]
    const mocker = startThenwise(root, ['mock', file, '--hooks', 'examples/mock-server/hooks.ts', '-r', ...controller])
    const [, url, grpc, tcp] = await mocker.printed(/on (http:\S+).*grpc:\/\/(\S+).*tcp:\S+:(\d+).*udp:.*Ready/s)
    const curl = () => run('curl', '-s', '--noproxy', '*', '-w', ' %{http_code}', `${url}/stock/pear`)
    const cli = (...words) => run('redis-cli', '-p', String(redis.port), ...words)

    expect(await curl()).toBe('{"sku":"pear","inStock":12} 200')
    expect(await stockClient(grpc)('Read', { sku: 'fig' })).toEqual({ sku: 'fig', inStock: 12 })
    const channel = (await cli('pubsub', 'channels', 'runner-to-mocker:command:shop:*')).trim()
    const command = (Command, fields) =>
      cli('publish', channel, JSON.stringify({ Id: '1', Command, [Command]: fields }))
    await command('ChangeActionStub', { ActionName: 'readStock', StubName: 'soldOut' })
    await command('TriggerAction', { ActionName: 'announce', TimeoutMs: 60_000 })
    expect(await rawClient(Number(tcp)).all).toBe('Pears are back.\nPlums are half price.\n')
    expect(await curl()).toBe('sold out 409')

    await command('Consume', { TimeoutMs: 60_000 })
    mocker.child.kill('SIGTERM')
    expect(await mocker.ended).toMatchObject({ code: 0, stderr: expect.stringContaining('Stopped.') })
  })
})

test('SIGINT stops it with a connection open', async () => {
  const mocker = startThenwise(folderWith({ 'mocker.qaas.yaml': 'Server: { Http: { Port: 0 } }' }), ['mock', 'run'])
  const { client, all } = rawClient(Number((await mocker.printed(/127.0.0.1:(\d+).*Ready/s))[1]))
  await new Promise((resolve) => client.write('GET / HT', resolve))
  mocker.child.kill('SIGINT')
  expect([(await mocker.ended).code, await all]).toEqual([0, ''])
})

test('no arguments print help, and a bad file exits with 2 and no stack', async () => {
  const folder = folderWith({ 'a.yaml': 'Server:\n  Http: { Port: high }' })
  const [help, bad] = await Promise.all([runThenwise(folder, ['mock']), runThenwise(folder, ['mock', 'a.yaml'])])
  expect(help).toMatchObject({ code: 0, stdout: expect.stringContaining('Usage: thenwise mock') })
  expect(bad).toMatchObject({ code: 2, stderr: expect.stringMatching(/^thenwise: a.yaml:2: .*Port: it must be .*\n$/) })
})
