export const saying = (value: string) => `[s]\nk = ${value}\ngiven = no`

/** A test file that prints a setting, an override and its timeout. */
export function reading(name: string, runner = 'vitest', path = '') {
  const load = (names, from) =>
    runner === 'jest' ? `const { ${names} } = require('${from}')` : `import { ${names} } from '${from}'`
  return `${load('AbstractTestsBase, BaseConfiguration, GenericSteps', 'thenwise')}
${load('scenarios', `thenwise/${runner}`)}
class Tests extends AbstractTestsBase { stepsType = GenericSteps; configuration = new BaseConfiguration(${path}) }
scenarios(Tests)('reads in ${name}', async ({ steps, tests, configuration: { parser } }) => {
  const timeout = Math.ceil((tests.scenario.deadline - Date.now()) / 5000) * 5000
  console.log('READ ${name}:', parser.get('s', 'k'), parser.get('s', 'given'), String(timeout))
  await steps.given.step('a step of ${name}', () => {})
})`
}

export const readings = (output: string): Record<string, string> =>
  Object.fromEntries([...output.matchAll(/READ (\w+): (.*)/g)].map(([, name, line]) => [name, line]))

const member = (folder: string, name = folder.split('/').at(-1)!) => ({
  [`${folder}/package.json`]: JSON.stringify({ name }),
  [`${folder}/configurations/base_configuration.ini`]: saying(name),
  [`${folder}/a.test.js`]: reading(name),
})

/** Each way to name a Vitest project, and what its test prints. */
export const WORKSPACE = {
  files: {
    'package.json': '{}',
    'configurations/base_configuration.ini': saying('root'),
    'vitest.config.mjs': `import { thenwise } from 'thenwise/vitest/plugin'
      export default { plugins: [thenwise({ printSteps: true, report: 'r.html' })], test: { projects: [
        'packages/*',
        'more/folder',
        'more/file/vitest.e2e.config.mjs',
        { test: { name: 'inline', root: 'more/inline' } },
        { extends: true, root: 'more/extending', test: { name: 'extending' } },
        { extends: true, test: { name: 'empty', root: 'more/empty' } },
        { test: { name: 'including', include: ['more/including/*.test.js'] } },
      ] } }`,
    ...member('packages/glob'),
    'packages/bare/package.json': '{ "name": "bare" }',
    'packages/bare/a.test.js': reading('bare'),
    'more/folder/configurations/base_configuration.ini': saying('folder'),
    'more/folder/a.test.js': reading('folder'),
    ...member('more/file'),
    'more/file/vitest.e2e.config.mjs': `export default { test: { testTimeout: 60000, pool: 'threads' } }`,
    ...member('more/inline'),
    ...member('more/extending'),
    'more/empty/a.test.js': reading('empty'),
    ...member('more/including'),
  },
  readings: {
    glob: 'glob yes 30000',
    bare: 'root yes 30000',
    folder: 'folder yes 30000',
    file: 'file yes 60000',
    inline: 'inline yes 30000',
    extending: 'extending yes 30000',
    empty: 'root yes 30000',
    including: 'including yes 30000',
  },
}
