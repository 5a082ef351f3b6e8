import { chmodSync, readFileSync, symlinkSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../../test-support/folders.ts'
import { root, startNode } from '../../test-support/projects.ts'

const ours = (path) => JSON.stringify(join(root, path))

test('in CI only a test on a broker or a browser is tried again, and the run ends by listing it', async () => {
  const project = folderWith({
    'bin/chromium': '',
    'bin/other': '',
    'vitest.config.mts': `import config from ${ours('vitest.config.ts')}
      export default { ...config, test: { ...config.test, include: ['*.test.ts'], globalSetup: [] } }`,
    'flaky.test.ts': `import { test } from 'vitest'
      import { describeWith } from ${ours('test-support/brokers.ts')}
      const failsOnce = (name, tries = 0) => test(name, () => { if (++tries === 1) throw new Error('a stall') })
      describeWith('chromium', 'in a browser', () => failsOnce('clicks'))
      describeWith('other', 'with a program', () => failsOnce('runs'))
      failsOnce('computes')`,
  })
  symlinkSync(join(root, 'node_modules'), join(project, 'node_modules'), 'junction')
  for (const name of ['chromium', 'other']) chmodSync(join(project, 'bin', name), 0o755)
  const env = { CI: 'true', PATH: join(project, 'bin') + delimiter + process.env.PATH }
  const { code, stdout } = await startNode(project, [join(root, 'node_modules/vitest/vitest.mjs'), 'run'], env).ended
  expect(code).toBe(1)
  expect(stdout).toMatch(/Tests +2 failed \| 1 passed/)
  expect(stdout.trimEnd().split('\n').slice(-3)).toEqual([
    'Retried: 1. Each is a fault to mend.',
    '  flaky.test.ts > in a browser > clicks (then passed)',
    '    It failed first with: a stall',
  ])
})

test('nothing gives every test a retry', () => {
  for (const name of ['.ci/run', 'package.json', 'scripts/test.mjs'])
    expect(readFileSync(join(root, name), 'utf8')).not.toContain('--retry')
})
