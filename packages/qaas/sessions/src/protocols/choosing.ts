import { badInput } from '@thenwise/base/support'
import { exactlyOneOf, Problems } from '@thenwise/formats/yaml'
import { OWN_HOOKS } from '@thenwise/qaas/hooks'
import { bindSettings, type Protocol, type ProtocolRole } from '@thenwise/technologies/messaging'
import { z } from 'zod'
import type { Prepare } from '../action.ts'
import type { Caller, CallProtocol, Transaction } from './caller.ts'
import { endpointOf, reportingDelays, type Endpoint } from './endpoint.ts'
import { BUILT_IN_PROTOCOLS } from './registry.ts'

const STORES = ['PostgreSqlTable', 'MsSqlTable', 'OracleSqlTable', 'S3Bucket']
/** Those of QaaS that we do not have. They are known only so that they can be refused by name. */
const LACKING = {
  publish: [...STORES, 'Redis', 'ElasticIndex', 'MongoDbCollection', 'Sftp'],
  consume: [...STORES, 'TrinoSqlTable', 'ElasticIndices', 'IbmMqQueue'],
}

interface Roles {
  /** For `Publishers`. */
  publish: Protocol
  /** For `Consumers`. */
  consume: Protocol
  /** For `Transactions`. */
  call: CallProtocol
}

type BuiltIn<TRole extends keyof Roles> = Extract<(typeof BUILT_IN_PROTOCOLS)[number], Pick<Roles, TRole>>[TRole]

/** The keys of the built-in protocols, with their settings. */
export type ProtocolKeys<TRole extends keyof Roles> = {
  [Each in BuiltIn<TRole> as Each['name']]: z.ZodOptional<Extract<Each['settings'], z.ZodType>>
}

const sameKey = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase()

/** A user's own protocol takes the place of one of ours, so that a new one of ours breaks no plan. */
function builtInFor<TRole extends keyof Roles>(role: TRole, own: readonly Protocol[] = []): Roles[TRole][] {
  const isFree = ({ name }: { name: string }): boolean => !own.some((protocol) => sameKey(protocol.name, name))
  return BUILT_IN_PROTOCOLS.flatMap((entry: Partial<Roles>) => (entry[role] ? [entry[role]] : [])).filter(isFree)
}

function keysOf(protocols: readonly (Protocol | CallProtocol)[]): Record<string, z.ZodType> {
  return Object.fromEntries(protocols.map(({ name, settings }) => [name, (settings as z.ZodType).optional()]))
}

/** The one that a valid entry names. */
function namedIn<TProtocol extends { name: string }>(entry: object, protocols: readonly TProtocol[]): TProtocol {
  return protocols.find(({ name }) => Reflect.get(entry, name) !== undefined)!
}

/** A transaction's schema with a key for each protocol, of which it must have one. */
export function withCallProtocols<TShape extends z.ZodRawShape>(
  action: z.ZodObject<TShape>,
): z.ZodObject<TShape & ProtocolKeys<'call'>> {
  const keys = keysOf(builtInFor('call'))
  return (action as z.ZodObject).safeExtend(keys).superRefine(exactlyOneOf(Object.keys(keys))) as never
}

export function chooseCaller(transaction: Transaction, problems: Problems): Caller | undefined {
  const protocol = namedIn(transaction, builtInFor('call'))
  return protocol.prepare(Reflect.get(transaction, protocol.name), transaction, problems)
}

/** An action's schema with a key for each protocol, of which it must have one. */
export function withProtocols<TShape extends z.ZodRawShape, TRole extends ProtocolRole>(
  action: z.ZodObject<TShape>,
  role: TRole,
  own: readonly Protocol[],
): z.ZodObject<TShape & ProtocolKeys<TRole>> {
  const taken = own.find(({ name }) => Object.keys(action.shape).some((key) => sameKey(key, name)))
  if (taken) throw badInput(`A protocol cannot be named ${taken.name}, which is a key of its action. Rename it.`)
  const builtIn = builtInFor(role, own)
  const names = [...builtIn, ...own].map(({ name }) => name)
  const lacking = LACKING[role].filter((key) => !names.some((name) => sameKey(key, name)))
  const refused = role === 'publish' ? ['Chunk', ...lacking] : lacking
  const keys = Object.fromEntries([
    ...Object.entries(keysOf(builtIn)),
    // These may be of any schema library, so chooseEndpoint checks them.
    ...own.map(({ name }) => [name, z.unknown().optional()] as const),
    ...refused.map((key) => [key, z.unknown().optional().describe('Not supported.')] as const),
  ])
  return (action as z.ZodObject).safeExtend(keys).superRefine((entry, context) => {
    const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message })
    const named = lacking.find((key) => key in entry)
    if (named)
      return refuse(named, `the protocol "${named}" is not supported. Use one of ${names.join(', ')}. ${OWN_HOOKS}`)
    if ('Chunk' in entry) refuse('Chunk', 'this protocol does not send in chunks. Remove it.')
    exactlyOneOf(names, ` ${OWN_HOOKS}`)(entry, context)
  }) as never
}

/** For an entry that its schema has passed. */
export function chooseEndpoint(entry: object, role: ProtocolRole, { hooks, problems }: Prepare): Endpoint {
  const own = hooks.protocols(role)
  const protocol = namedIn(entry, [...own, ...builtInFor(role, own)])
  if (!own.includes(protocol)) return endpointOf(protocol, Reflect.get(entry, protocol.name), role)
  // The entry stays as written, since what a schema transforms would not load again from a template.
  return reportingDelays(protocol.name, endpointOf(protocol, bindSettings(protocol, entry, problems), role))
}
