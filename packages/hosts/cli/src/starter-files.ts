type Runner = 'vitest' | 'jest'

export const RUNNER_PACKAGES: Readonly<Record<Runner, Record<string, string>>> = {
  vitest: { vitest: '^4' },
  jest: { jest: '^30', '@swc/jest': '^0.2', '@swc/core': '^1' },
}

const RUNNER_CONFIGS: Readonly<Record<Runner, Record<string, string>>> = {
  vitest: {
    'vitest.config.mts': `import { thenwise } from 'thenwise/vitest/plugin'
import { defineConfig } from 'vitest/config'

export default defineConfig({ plugins: [thenwise()] })
`,
  },
  jest: {
    'jest.config.cjs': `module.exports = { transform: { '\\\\.ts$': '@swc/jest' }, testTimeout: 30000 }\n`,
  },
}

const CONFIGURATION = `import { RestConfiguration } from 'thenwise/rest'

// Reads configurations/[$TEST_ENVIRONMENT/]greeter_configuration.ini
export class GreeterConfiguration extends RestConfiguration {}
`

const INI = `[rest]
; Name your own service here, and drop the stand-in from greeter.test.ts.
; base_url = http://localhost:8080/

[thenwise]
timeout_ms = 5000
; A pass that is in doubt fails.
strict = true
`

const scenario = (runner: Runner): string => `import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { containsString, type Matcher } from 'thenwise'
import { RestSession, RestSteps, RestTests } from 'thenwise/rest'
import { scenarios } from 'thenwise/${runner}'
import { GreeterConfiguration } from './greeter_configuration'

class GreeterSteps extends RestSteps<GreeterConfiguration> {
  introducing(name: string): this {
    return this.step(\`introducing \${name}\`, () => this.invoking({ method: 'PUT', path: 'name', query: { name } }))
  }

  theGreeting(matcher: Matcher<string>): this {
    return this.step('the greeting', () =>
      this.eventuallyAssertThat(async () => (await this.session.send({ path: 'greeting' })).text(), matcher),
    )
  }
}

class GreeterTests extends RestTests<GreeterSteps, GreeterConfiguration> {
  readonly stepsType = GreeterSteps
  readonly configuration = new GreeterConfiguration()

  // A stand-in for your service. With base_url set, use tests.restSession instead.
  async standIn(): Promise<RestSession> {
    let name = 'nobody'
    const server = createServer((request, response) => {
      name = new URL(request.url ?? '', 'http://stand-in').searchParams.get('name') ?? name
      response.end(\`Hello, \${name}\`)
    }).listen(0, '127.0.0.1')
    this.scenario.onTeardown(() => server.close().closeAllConnections())
    await once(server, 'listening')
    return new RestSession({ baseUrl: \`http://127.0.0.1:\${(server.address() as AddressInfo).port}\` })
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

export function starterFiles(runner: Runner, version: string): Record<string, string> {
  const manifest = {
    private: true,
    scripts: { test: runner === 'jest' ? 'thenwise test --jest' : 'thenwise test' },
    devDependencies: { thenwise: `^${version}`, ...RUNNER_PACKAGES[runner] },
  }
  return {
    'package.json': `${JSON.stringify(manifest, undefined, 2)}\n`,
    '.gitignore': 'node_modules\n.thenwise\n',
    ...RUNNER_CONFIGS[runner],
    'configurations/greeter_configuration.ini': INI,
    'tests/greeter_configuration.ts': CONFIGURATION,
    'tests/greeter.test.ts': scenario(runner),
  }
}
