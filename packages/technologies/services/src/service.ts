import {
  checkMilliseconds,
  checkOptionNames,
  isPlainObject,
  registerSecret,
  ThenwiseError,
} from '@thenwise/base/support'
import { noteIncident } from '@thenwise/engine/scenario'
import { type AddressInfo, createServer } from 'node:net'
import { ProgramFailure, Sandbox } from './sandbox.ts'
import type { Program } from './watchdog.ts'

/** A private server on 127.0.0.1. It ends with this process, and does not keep it alive. */
export interface Service {
  /** What a client connects to. */
  readonly url: string
  /** The port that it listens on, without TLS. */
  readonly port: number
  /** Ends the server and removes its data. Safe to call twice. */
  stop(): Promise<void>
  /** Kills the server with no warning, as a crash would. Its data stays until `stop`. */
  kill(): Promise<void>
  /** Kills the server if it runs, and starts it again on the same ports and data. */
  restart(): Promise<void>
}

/** Options of every private server. */
export interface ServiceOptions {
  /** How long each of its programs may take to start. Two minutes by default. */
  readonly startTimeoutMs?: number
}

/** The identity of a TLS listener, as PEM text. */
export interface ServiceTls {
  /** The server's certificate. */
  readonly cert: string
  /** Its private key: PKCS #8, not encrypted. */
  readonly key: string
  /** The authority that client certificates must come from. Clients need not show one. */
  readonly ca?: string
}

export const HOST = '127.0.0.1'
const ATTEMPTS = 4
const PORT_TAKEN = /address already in use|eaddrinuse|dist_port_already_used|failed to bind|already running/i

/** Checks the option names, and gives the start timeout. */
export function checkServiceOptions(owner: string, options: ServiceOptions, own: readonly string[]): number {
  checkOptionNames(owner, options, [...own, 'startTimeoutMs'])
  return checkMilliseconds('startTimeoutMs', options.startTimeoutMs ?? 120_000)
}

export function checkTls(tls: ServiceTls | undefined): void {
  if (tls === undefined) return
  if (isPlainObject(tls)) checkOptionNames('tls', tls, ['cert', 'key', 'ca'])
  const texts: unknown[] = [tls?.cert, tls?.key, tls?.ca ?? tls?.cert]
  if (texts.every((text) => typeof text === 'string' && text.includes('-----BEGIN '))) return
  throw new ThenwiseError('tls needs cert and key, and may have ca, each as PEM text. Read the files first.')
}

/** Gives `[name, password]` pairs, and hides the passwords from now on. */
export function checkUsers(users: Readonly<Record<string, string>> = {}): [string, string][] {
  if (!isPlainObject(users) || Object.values(users).some((password) => typeof password !== 'string' || !password)) {
    throw new ThenwiseError('users must map each name to a password that is not empty.')
  }
  Object.values(users).forEach(registerSecret)
  return Object.entries(users)
}

/** The environment without the variables that would point a server at the machine's own set-up. */
export function environmentWithout(names: RegExp): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !names.test(name)))
}

/** Starts in a new sandbox, and again when another program takes a port before the server has bound it. */
export async function startInSandbox<T>(name: string, start: (sandbox: Sandbox) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const sandbox = new Sandbox(name)
    try {
      return await start(sandbox)
    } catch (error) {
      await sandbox.close()
      if (attempt === ATTEMPTS || !(error instanceof ProgramFailure && error.mentions(PORT_TAKEN))) throw error
    }
  }
}

/** Gives a function that hands out, one by one, `amount` different ports that were free a moment ago. */
export async function freePorts(amount: number): Promise<() => number> {
  const servers = Array.from({ length: amount }, () => createServer())
  try {
    await Promise.all(
      servers.map((server) => new Promise<void>((ready, fail) => server.on('error', fail).listen(0, HOST, ready))),
    )
    const ports = servers.map((server) => (server.address() as AddressInfo).port)
    return () => ports.pop()!
  } finally {
    await Promise.all(servers.map((server) => new Promise((closed) => server.close(closed))))
  }
}

export function controls(sandbox: Sandbox, server: Program, timeoutMs: number): Omit<Service, 'url' | 'port'> {
  return {
    stop: () => sandbox.close(),
    async kill() {
      noteIncident(`${server.name} was killed.`)
      await sandbox.kill(server)
    },
    async restart() {
      noteIncident(`${server.name} began to restart.`)
      await sandbox.restart(server, timeoutMs)
      noteIncident(`${server.name} was back.`)
    },
  }
}
