import { join } from 'node:path'
import { expect, test } from 'vitest'
import { writeFiles } from '../../../../test-support/folders.ts'
import { projectWith, runThenwise } from '../../../../test-support/projects.ts'

const FILES = {
  'a.proto': 'syntax = "proto3"; message Item {} service Stock { rpc Read (Item) returns (Item); }',
  'mocker.qaas.yaml': `
    Stubs: [{ Name: echo, Processor: PassThroughProcessor }]
    Server:
      Grpc:
        Port: 0
        Services: [{ ProtoFile: a.proto, ServiceName: Stock, Actions: [{ RpcName: Read, TransactionStubName: echo }] }]`,
}

/** A package that tells when it is loaded. */
const standIn = (version, manifest = {}, folder = 'node_modules/protobufjs') => ({
  [`${folder}/package.json`]: JSON.stringify({ name: 'protobufjs', version, ...manifest }),
  [`${folder}/index.js`]: `throw new Error('loaded ${version}')`,
})

async function problemIn(project) {
  const { code, stderr } = await runThenwise(project, ['mock', 'mocker.qaas.yaml'])
  expect(code).toBe(2)
  return stderr
}
const problemWith = (files, drivers = []) => problemIn(projectWith({ ...FILES, ...files }, drivers))

test('a missing driver gets a command that installs a working version', async () => {
  expect(await problemWith({})).toContain(
    '"protobufjs" 8.6.0 or later. Install it: npm install --save-dev protobufjs@8',
  )
  expect(await problemWith({}, ['protobufjs'])).toContain('npm install --save-dev @grpc/grpc-js@1 protobufjs@8')
})

test.each(['7.10.0', '8.5.9'])('version %s is refused before it is loaded', async (version) => {
  expect(await problemWith(standIn(version))).toContain(
    `"protobufjs" 8.6.0 or later, but found ${version}. Install it: npm install --save-dev protobufjs@8`,
  )
})

test.each(['8.6.0', '8.10.0', '10.0.0', '9.0.0-beta.1'])('version %s is loaded', async (version) => {
  expect(await problemWith(standIn(version))).toContain(`loaded ${version}`)
})

test('a package that hides its version is loaded', async () => {
  expect(await problemWith(standIn('9.0.0', { exports: './index.js' }))).toContain('loaded 9.0.0')
})

test("an old version beside Thenwise gives way to the project's", async () => {
  const project = projectWith({ ...FILES, ...standIn('8.6.0') })
  writeFiles(join(project, 'node_modules/thenwise'), standIn('7.0.0'))
  expect(await problemIn(project)).toContain('loaded 8.6.0')
})

test('the command leaves a production dependency where it is', async () => {
  const manifest = { 'package.json': '{ "dependencies": { "protobufjs": "^7" } }' }
  expect(await problemWith({ ...manifest, ...standIn('7.0.0') })).toContain('Install it: npm install protobufjs@8')
})
