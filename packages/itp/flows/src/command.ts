import {
  commandLogger,
  createCommand,
  parseCommandLine,
  type Command,
  abortOnSignals,
  EXIT,
} from '@thenwise/base/command-line'
import { STRICT_FLAG } from '@thenwise/base/config'
import { badInput, fileError, isPlainObject, readBytes, readText, show } from '@thenwise/base/support'
import {
  REPORT_FLAGS,
  reportOf,
  ResultPrinter,
  wantsReport,
  writeAllureResults,
  writeReports,
  type ReportOptions,
} from '@thenwise/engine/report'
import { readJson } from '@thenwise/formats/bodies'
import { loadCases } from './flow-case.ts'
import { lintCases } from './lint.ts'
import { variableWarnings } from './misspellings.ts'
import { casesWith, selectCases, settle, type FlowOptions, type SystemUnderTest } from './options.ts'
import { runSession } from './session.ts'

type Pairs = Record<string, string>

interface Flags extends ReportOptions {
  readonly sut?: Pairs
  readonly sutCa?: Pairs
  readonly sutCert?: Pairs
  readonly sutKey?: Pairs
  readonly var?: Pairs
  readonly vars?: string[]
  readonly fileVar?: Pairs
  readonly spec?: Pairs
  readonly componentVersion?: Pairs
  readonly useCase?: string[]
  readonly behavior?: 'positive' | 'negative'
  readonly delayScale?: number
  readonly timeout?: number
  readonly startTimeout?: number
  readonly host?: string
  readonly port?: number
  readonly tlsPort?: number
  readonly tlsCert?: string
  readonly tlsKey?: string
  readonly tlsCa?: string
  readonly ignoreMtls?: boolean
  readonly strict?: boolean
  readonly lint?: boolean
  readonly json?: boolean
  readonly allure?: string
}

/** `thenwise flow`. */
export async function runFlowCommand(words: readonly string[]): Promise<number> {
  const command = flowCommand()
  if (!parseCommandLine(command, words.length === 0 ? ['--help'] : words)) return EXIT.passed
  const flags = command.opts<Flags>()
  const options = optionsOf(flags)
  const all = loadCases(command.args)
  const cases = selectCases(all, options)
  const settings = settle(options, all, cases)
  if (flags.sut) casesWith(Object.keys(flags.sut), cases, all)

  const printer = new ResultPrinter(flags)
  const aborter = new AbortController()
  const stopListening = abortOnSignals(aborter)
  try {
    const host = { signal: aborter.signal, logger: commandLogger(), onResult: printer.add.bind(printer) }
    for (const warning of variableWarnings(options, all)) host.logger.warn(warning)
    const journals = flags.lint ? await lintCases(cases, settings) : await runSession(cases, settings, host)
    if (flags.lint) journals.forEach(host.onResult)
    if (flags.allure !== undefined) writeAllureResults(journals, flags.allure)
    if (wantsReport(flags)) writeReports(reportOf(journals), flags)
    return journals.every(({ status }) => status === 'passed' || status === 'skipped') ? EXIT.passed : EXIT.failed
  } finally {
    stopListening()
    printer.finish({ summary: false })
  }
}

function flowCommand(): Command {
  const command = createCommand('thenwise flow')
    .description('Runs test cases of the GSMA Interoperability Test Platform, simulating every party that is not real.')
    .argument('<paths...>', 'case files, or folders of them')
  const pairs = (flag: string, description: string, valueIsOptional = false): void => {
    command.option(flag, `${description}; repeatable`, (text: string, earlier: Pairs = {}) => {
      const [, name, value] = /^([^=]+)(?:=(.*))?$/s.exec(text) ?? []
      if (name === undefined || (value === undefined && !valueIsOptional))
        throw badInput(`${flag} needs a name, "=" and a value.`)
      return { ...earlier, [name]: value ?? '' }
    })
  }
  const list = (text: string, earlier: string[] = []): string[] => [...earlier, text]
  const amount = (flag: string, description: string): void => {
    command.option(flag, description, (text: string) => {
      if (text.trim() !== '' && Number(text) >= 0) return Number(text)
      throw badInput(`${flag} needs a number, 0 or more, but got ${show(text)}.`)
    })
  }
  pairs('--sut <slug=url>', 'a real component. One that only sends needs no URL', true)
  pairs('--var <name=value>', 'a variable of env')
  command.option('--vars <file>', 'a JSON file of such variables; repeatable', list)
  pairs('--file-var <name=path>', 'a variable of file_env, such as a key')
  pairs('--spec <name=file>', 'an OpenAPI document for api_spec')
  amount('--delay-scale <factor>', 'multiplies every delay')
  command.option('--use-case <name>', 'only this use case; repeatable', list)
  command.addOption(command.createOption('--behavior <kind>', 'only these cases').choices(['positive', 'negative']))
  pairs('--component-version <slug=version>', 'leave out the cases for other versions')
  amount('--timeout <seconds>', 'the longest silence within a case (default: 30)')
  amount('--start-timeout <seconds>', 'the longest wait for a real component to begin (default: 300)')
  command.option('--host <address>', 'where to listen (default: 127.0.0.1)')
  amount('--port <port>', 'where to listen, for URLs that stay the same (default: a free one)')
  amount('--tls-port <port>', 'where to listen with mutual TLS')
  command
    .option('--tls-cert <file>', 'our certificate')
    .option('--tls-key <file>', 'our key')
    .option('--tls-ca <file>', "who signs clients' certificates")
  pairs('--sut-ca <slug=file>', "who signs a real component's certificate")
  pairs('--sut-cert <slug=file>', 'the client certificate to show it')
  pairs('--sut-key <slug=file>', "that certificate's key")
  for (const [flag, description] of REPORT_FLAGS) command.option(flag, description)
  return command
    .option(...STRICT_FLAG)
    .option('--ignore-mtls', 'report mtls as not checked, and accept plain HTTP')
    .option('--lint', 'list what can never match or pass, and send nothing')
    .option('--json', 'print the results as JSON, and nothing else')
    .option('--allure <folder>', 'write Allure results')
}

function optionsOf(flags: Flags): FlowOptions {
  const { timeout, startTimeout, behavior, delayScale, host, port, ignoreMtls, strict } = flags
  return {
    ...{ behavior, delayScale, host, port, ignoreMtls, strict },
    sut: systemsOf(flags),
    vars: Object.assign({}, ...(flags.vars ?? []).map(readVariables), flags.var),
    fileVars: flags.fileVar,
    specs: flags.spec,
    useCases: flags.useCase,
    versions: flags.componentVersion,
    timeoutMs: timeout === undefined ? undefined : timeout * 1000,
    startTimeoutMs: startTimeout === undefined ? undefined : startTimeout * 1000,
    tls: listeningTls(flags),
  }
}

function systemsOf({ sut = {}, sutCa = {}, sutCert = {}, sutKey = {} }: Flags): Record<string, SystemUnderTest> {
  const stranger = Object.keys({ ...sutCa, ...sutCert, ...sutKey }).find((slug) => !Object.hasOwn(sut, slug))
  if (stranger !== undefined)
    throw badInput(`"${stranger}" has TLS settings, but is not real. Add --sut ${stranger}=URL.`)
  const systems = Object.entries(sut).map(([slug, url]) => {
    const [ca, cert, key] = [sutCa, sutCert, sutKey].map((files) =>
      files[slug] === undefined ? undefined : readText(files[slug]),
    )
    if ((cert === undefined) !== (key === undefined)) throw badInput(`"${slug}" needs both --sut-cert and --sut-key.`)
    return [slug, { url, tls: (ca ?? cert) === undefined ? undefined : { ca, cert, key } }]
  })
  return Object.fromEntries(systems)
}

function listeningTls({ tlsCert, tlsKey, tlsCa, tlsPort }: Flags): FlowOptions['tls'] {
  if (tlsCert && tlsKey && tlsCa)
    return { cert: readText(tlsCert), key: readText(tlsKey), ca: readText(tlsCa), port: tlsPort }
  if ((tlsCert ?? tlsKey ?? tlsCa ?? tlsPort) === undefined) return undefined
  throw badInput('Mutual TLS needs all of --tls-cert, --tls-key and --tls-ca.')
}

function readVariables(file: string): Pairs {
  const variables = readJson(readBytes(file), file)
  if (!isPlainObject(variables)) throw fileError({ file }, 'it must be a JSON object, as in { "NAME": "value" }.')
  const nested = Object.keys(variables).find((name) => typeof variables[name] === 'object' && variables[name] !== null)
  if (nested !== undefined) throw fileError({ file }, `"${nested}" must be text or a number.`)
  return Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, String(value ?? '')]))
}
