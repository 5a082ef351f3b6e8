import { expect, test } from 'vitest'
import { folderWith } from '../../test-support/folders.ts'
import { root, startNode } from '../../test-support/projects.ts'

const door = (name) => `packages/${name}/src/index.ts`
const SOUND = {
  'package.json': '{ "peerDependencies": { "pg": "*" } }',
  [door('thenwise')]: `export * from '@thenwise/qaas/plans'`,
  [door('qaas/plans')]: `import '@thenwise/technologies/sql'`,
  [door('itp/flows')]: '',
  [door('technologies/sql')]: `import '@thenwise/technologies/http'; import 'node:net'; loadDriver<T>('pg')`,
  [door('technologies/http')]: `import '@thenwise/base/support'`,
  [door('base/support')]: '',
}
const check = (files) => startNode(root, ['scripts/check-layers.mjs', folderWith({ ...SOUND, ...files })]).ended

test('a new package needs no entry anywhere', async () => {
  expect(await check({ [door('technologies/new')]: `import '@thenwise/technologies/sql'` })).toMatchObject({
    code: 0,
    output: '',
  })
})

test('each kind of fault is named', async () => {
  const { code, output } = await check({
    'packages/base/support/src/up.ts': 'export type { A } from "@thenwise/technologies/sql"',
    'packages/itp/flows/src/across.ts': `await import('@thenwise/qaas/plans')`,
    'packages/itp/flows/src/around.ts': `import '../../../base/support/src/index.ts'`,
    'packages/itp/flows/src/deep.ts': `import '@thenwise/base/support/src/up.ts'`,
    'packages/itp/flows/src/public.ts': `import 'thenwise/rest'`,
    'packages/qaas/plans/src/client.ts': `loadDriver<typeof Pg>('pg/lib', 'This')`,
    'packages/technologies/http/src/circle.ts': `import '@thenwise/technologies/sql'`,
    [door('formats/yaml')]: `import 'node:https'`,
    [door('extras/thing')]: '',
    'packages/engine/doorless/src/a.ts': '',
  })
  expect(code).toBe(1)
  for (const fault of [
    'up.ts: @thenwise/technologies/sql is not below base.',
    'across.ts: @thenwise/qaas/plans is not below itp.',
    'around.ts: ../../../base/support/src/index.ts is outside its package.',
    "deep.ts: @thenwise/base/support/src/up.ts is no package's door.",
    'public.ts: thenwise/rest is the public surface',
    'client.ts: pg/lib is a driver.',
    'in a circle: technologies/sql > technologies/http > technologies/sql.',
    'node:https is a network module, and formats has none.',
    'packages/extras/thing is in no layer.',
    'packages/engine/doorless has no door.',
  ]) {
    expect(output).toContain(fault)
  }
})
