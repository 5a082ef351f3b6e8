import { basename, parse } from 'node:path'
import type { Runner } from './project.ts'

/** How the starter test is written. */
export interface Form {
  readonly runner: Runner
  readonly typed: boolean
  readonly modules: 'import' | 'require'
  /** Whether its configuration class has a module of its own. In a project with rules of its own, one file is safer. */
  readonly split: boolean
}

const CLASS = 'class GreeterConfiguration extends RestConfiguration {}'
const SPLIT_STEM = 'greeter_configuration'

const reads = (stem: string): string => `// Reads configurations/[$TEST_ENVIRONMENT/]${stem}.ini`

const ini = (test: string): string => `[rest]
; Name your own service here, and drop the stand-in from ${basename(test)}.
; base_url = http://localhost:8080/

[thenwise]
timeout_ms = 5000
; A pass that is in doubt fails.
strict = true
`

export function starterTest(file: string, { runner, typed, modules, split }: Form): string {
  const type = (text: string): string => (typed ? text : '')
  const load = (names: string, from: string): string =>
    modules === 'import' ? `import { ${names} } from '${from}'` : `const { ${names} } = require('${from}')`
  return `${load('once', 'node:events')}
${load('createServer', 'node:http')}
${type("import type { AddressInfo } from 'node:net'\n")}${load(`containsString${type(', type Matcher')}`, 'thenwise')}
${load(`${split ? '' : 'RestConfiguration, '}RestSession, RestSteps, RestTests`, 'thenwise/rest')}
${load('scenarios', `thenwise/${runner}`)}
${split ? load('GreeterConfiguration', `./${SPLIT_STEM}`) : `\n${reads(parse(file).name)}\n${CLASS}`}

class GreeterSteps extends RestSteps${type('<GreeterConfiguration>')} {
  introducing(name${type(': string')})${type(': this')} {
    return this.step(\`introducing \${name}\`, () => this.invoking({ method: 'PUT', path: 'name', query: { name } }))
  }

  theGreeting(matcher${type(': Matcher<string>')})${type(': this')} {
    return this.step('the greeting', () =>
      this.eventuallyAssertThat(async () => (await this.session.send({ path: 'greeting' })).text(), matcher),
    )
  }
}

class GreeterTests extends RestTests${type('<GreeterSteps, GreeterConfiguration>')} {
  ${type('readonly ')}stepsType = GreeterSteps
  ${type('readonly ')}configuration = new GreeterConfiguration()

  // A stand-in for your service. With base_url set, use tests.restSession instead.
  async standIn()${type(': Promise<RestSession>')} {
    let name = 'nobody'
    const server = createServer((request, response) => {
      name = new URL(request.url ?? '', 'http://stand-in').searchParams.get('name') ?? name
      response.end(\`Hello, \${name}\`)
    }).listen(0, '127.0.0.1')
    this.scenario.onTeardown(() => server.close().closeAllConnections())
    await once(server, 'listening')
    return new RestSession({ baseUrl: \`http://127.0.0.1:\${${typed ? '(server.address() as AddressInfo)' : 'server.address()'}.port}\` })
  }
}

const test = scenarios(GreeterTests)

test('greets by name', async ({ steps, tests }) => {
  await steps
    .given.aRestSession(await tests.standIn())
    .when.introducing('Rex')
    .then.theGreeting(containsString('Rex'))
})
`
}

/** The test and what it reads, by their paths from the project. `iniFolder` ends with a slash, or is empty. */
export function starterFiles(file: string, form: Form, iniFolder: string): Record<string, string> {
  const module = `import { RestConfiguration } from 'thenwise/rest'\n\n${reads(SPLIT_STEM)}\nexport ${CLASS}\n`
  return {
    [`${iniFolder}configurations/${form.split ? SPLIT_STEM : parse(file).name}.ini`]: ini(file),
    ...(form.split && { [`tests/${SPLIT_STEM}.ts`]: module }),
    [file]: starterTest(file, form),
  }
}
