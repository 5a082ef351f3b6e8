import { registerSecret, show, ThenwiseError } from '@thenwise/base/support'
import { createHash, randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { epmd, rabbitMqServer } from './prerequisites.ts'
import type { Sandbox } from './sandbox.ts'
import {
  checkServiceOptions,
  checkTls,
  checkUsers,
  controls,
  environmentWithout,
  freePorts,
  HOST,
  type Service,
  type ServiceOptions,
  type ServiceTls,
  startInSandbox,
} from './service.ts'

/** Options of `startRabbitMq`. */
export interface RabbitMqServiceOptions extends ServiceOptions {
  /** Virtual hosts besides `/`. */
  readonly vhosts?: readonly string[]
  /** More users, as passwords by name. Each may do everything on every virtual host. */
  readonly users?: Readonly<Record<string, string>>
  /** Adds a TLS listener. */
  readonly tls?: ServiceTls
}

/** A private RabbitMQ. Its `url` holds the credentials, and no virtual host. */
export interface RabbitMqService extends Service {
  /** The user in `url`. */
  readonly username: string
  /** That user's password: random, unless `users` sets it. */
  readonly password: string
  /** With the option `tls`: the port of the TLS listener. */
  readonly tlsPort?: number
  /** With the option `tls`: the `amqps` URL. */
  readonly tlsUrl?: string
}

const USERNAME = 'thenwise'

/** Starts a private RabbitMQ from the installed server. */
export async function startRabbitMq(options: RabbitMqServiceOptions = {}): Promise<RabbitMqService> {
  const timeoutMs = checkServiceOptions('startRabbitMq', options, ['vhosts', 'users', 'tls'])
  const { tls, vhosts = [] } = options
  checkTls(tls)
  if (!Array.isArray(vhosts) || vhosts.some((name) => typeof name !== 'string' || name === '')) {
    throw new ThenwiseError(`vhosts must be a list of names, but is ${show(vhosts)}.`)
  }
  const users = new Map([[USERNAME, randomBytes(12).toString('hex')], ...checkUsers(options.users)])
  const password = users.get(USERNAME)!
  registerSecret(password)
  const [command, portMapper] = [rabbitMqServer(), epmd()]

  return startInSandbox('rabbitmq', async (sandbox) => {
    const nextPort = await freePorts(4)
    const [port, tlsPort, epmdPort, distributionPort] = [nextPort(), nextPort(), nextPort(), nextPort()]
    sandbox.write(
      'rabbitmq.conf',
      [
        `listeners.tcp.default = ${HOST}:${port}`,
        `load_definitions = ${sandbox.write('definitions.json', definitions(['/', ...vhosts], users))}`,
        'log.console = true',
        'log.console.level = info',
        'log.file = false',
        'disk_free_limit.absolute = 1MB',
        ...(tls ? tlsSettings(sandbox, tls, tlsPort) : []),
        '',
      ].join('\n'),
    )
    const env = environment(sandbox, epmdPort, distributionPort)
    // Left to itself, Erlang would start an epmd that detaches and stays.
    const args = ['-d', '-d', '-address', HOST, '-port', String(epmdPort)]
    await sandbox.run({ name: 'epmd', command: portMapper, args, env, readyText: 'entering the main' }, timeoutMs)
    const server = { name: 'RabbitMQ', command, args: [], env, readyText: 'Server startup complete' }
    await sandbox.run(server, timeoutMs)

    const authority = `${USERNAME}:${encodeURIComponent(password)}@${HOST}`
    return {
      url: `amqp://${authority}:${port}`,
      port,
      username: USERNAME,
      password,
      ...(tls && { tlsPort, tlsUrl: `amqps://${authority}:${tlsPort}` }),
      ...controls(sandbox, server, timeoutMs),
    }
  })
}

function tlsSettings(sandbox: Sandbox, { cert, key, ca }: ServiceTls, port: number): string[] {
  return [
    `listeners.ssl.default = ${HOST}:${port}`,
    `ssl_options.certfile = ${sandbox.write('cert.pem', cert)}`,
    `ssl_options.keyfile = ${sandbox.write('key.pem', key)}`,
    `ssl_options.cacertfile = ${sandbox.write('ca.pem', ca ?? cert)}`,
    `ssl_options.verify = ${ca ? 'verify_peer' : 'verify_none'}`,
    'ssl_options.fail_if_no_peer_cert = false',
  ]
}

function definitions(vhosts: readonly string[], users: ReadonlyMap<string, string>): string {
  return JSON.stringify({
    vhosts: vhosts.map((name) => ({ name })),
    users: [...users].map(([name, password]) => {
      const salt = randomBytes(4)
      const hash = Buffer.concat([salt, createHash('sha256').update(salt).update(password).digest()])
      return {
        name,
        password_hash: hash.toString('base64'),
        hashing_algorithm: 'rabbit_password_hashing_sha256',
        tags: '',
      }
    }),
    permissions: [...users.keys()].flatMap((user) =>
      vhosts.map((vhost) => ({ user, vhost, configure: '.*', write: '.*', read: '.*' })),
    ),
  })
}

function environment(sandbox: Sandbox, epmdPort: number, distributionPort: number): NodeJS.ProcessEnv {
  const inside = (name: string): string => join(sandbox.folder, name)
  const node = `thenwise${distributionPort}@localhost`
  return {
    ...environmentWithout(/^(?:RABBITMQ_|ERL_|NOTIFY_SOCKET$|XDG_CONFIG_HOME$)/),
    HOME: sandbox.folder,
    ERL_EPMD_ADDRESS: HOST,
    ERL_EPMD_PORT: String(epmdPort),
    // Also reaches the short-lived Erlang nodes that RabbitMQ starts.
    ERL_AFLAGS: '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}',
    ERL_CRASH_DUMP_SECONDS: '0',
    // Makes the script replace itself with Erlang, so that the process we wait for is the server.
    RUNNING_UNDER_SYSTEMD: 'true',
    RABBITMQ_NODENAME: node,
    // Named from the start, or RabbitMQ first tries its distribution port on every interface.
    RABBITMQ_SERVER_START_ARGS: `-sname ${node} -kernel inet_dist_listen_min ${distributionPort} inet_dist_listen_max ${distributionPort}`,
    RABBITMQ_DIST_PORT: String(distributionPort),
    RABBITMQ_SERVER_ERL_ARGS: '+S 2:2 +P 131072 +sbwt none +sbwtdcpu none +sbwtdio none',
    RABBITMQ_CONF_ENV_FILE: sandbox.write('rabbitmq-env.conf', ''),
    RABBITMQ_CONFIG_FILE: inside('rabbitmq.conf'),
    RABBITMQ_CONFIG_FILES: inside('conf.d'),
    RABBITMQ_ADVANCED_CONFIG_FILE: inside('advanced.config'),
    RABBITMQ_ENABLED_PLUGINS_FILE: sandbox.write('enabled_plugins', '[].\n'),
    RABBITMQ_MNESIA_BASE: inside('data'),
    RABBITMQ_LOG_BASE: inside('log'),
  }
}
