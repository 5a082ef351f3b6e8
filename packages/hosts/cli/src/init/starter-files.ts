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
  return `${type("import type { IncomingMessage, ServerResponse } from 'node:http'\n")}${load(`containsString${type(', type Expected')}`, 'thenwise')}
${load(`hasBodyText, ${split ? '' : 'RestConfiguration, '}RestSteps, RestTests, serve`, 'thenwise/rest')}
${load('scenarios', `thenwise/${runner}`)}
${split ? load('GreeterConfiguration', `./${SPLIT_STEM}`) : `\n${reads(parse(file).name)}\n${CLASS}`}

class GreeterSteps extends RestSteps${type('<GreeterConfiguration>')} {
  introducing(name${type(': string')})${type(': this')} {
    return this.step(\`introducing \${name}\`, () => this.invoking({ method: 'PUT', path: 'name', query: { name } }))
  }

  theGreeting(expected${type(': Expected<string>')})${type(': this')} {
    return this.step('the greeting', () => this.theInvocation({ path: 'greeting' }, hasBodyText(expected)))
  }
}

// With no steps or settings of your own, scenarios(RestTests) needs none of these classes.
class GreeterTests extends RestTests${type('<GreeterSteps, GreeterConfiguration>')} {
  ${type('readonly ')}stepsType = GreeterSteps
  ${type('readonly ')}configuration = new GreeterConfiguration()
}

// A stand-in. Serve your own application, or drop these settings and set base_url in the ini file.
let greeted = 'nobody'
function standIn(request${type(': IncomingMessage')}, response${type(': ServerResponse')})${type(': void')} {
  greeted = new URL(request.url ?? '', 'http://stand-in').searchParams.get('name') ?? greeted
  response.end(\`Hello, \${greeted}\`)
}

const test = scenarios(GreeterTests, { settings: { rest: { base_url: serve(standIn) } } })

test('greets by name', async ({ steps }) => {
  await steps.when.introducing('Rex')
  await steps.then.theGreeting(containsString('Rex'))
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
