import { readIni, searchRoots, type IniParser } from '@thenwise/base/config'
import { suggestion } from '@thenwise/base/support'
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'

export const LEVELS = ['debug', 'info', 'warn', 'error'] as const
export type Level = (typeof LEVELS)[number]

// With Python's names, so that a logging.ini written for it works.
const RANKS: Readonly<Record<string, number>> = {
  notset: 0,
  debug: 0,
  info: 1,
  warn: 2,
  warning: 2,
  error: 3,
  critical: 4,
  off: 4,
}
const DEFAULT_RANK = 1

export interface LoggingSettings {
  /** The index in `LEVELS` of the lowest level that a module logs. */
  threshold(module: string): number
  /** Whether lines are printed at once, and not only with a failure. */
  readonly always: boolean
}

let cached: LoggingSettings | undefined

export function loggingSettings(): LoggingSettings {
  return (cached ??= readLoggingSettings(...searchRoots()))
}

export function readLoggingSettings(...roots: readonly string[]): LoggingSettings {
  let file: string | undefined
  for (const root of roots) file ??= findLoggingIni(join(root, 'tests')) ?? findLoggingIni(join(root, 'src'))
  const ini = file === undefined ? undefined : readIni(file)
  const ranks = ini ? readRanks(ini) : new Map<string, number>()
  const show = ini?.get('output', 'show', 'on-failure').toLowerCase()
  if (ini && show !== 'always' && show !== 'on-failure')
    throw ini.invalid('output', 'show', 'must be always or on-failure.')
  const threshold = (module: string): number => {
    const parent = module.includes('.') ? module.slice(0, module.lastIndexOf('.')) : 'root'
    return ranks.get(module.toLowerCase()) ?? (module === 'root' ? DEFAULT_RANK : threshold(parent))
  }
  return { threshold, always: show === 'always' }
}

function readRanks(ini: IniParser): Map<string, number> {
  const rank = (section: string, key: string): number => {
    const name = ini.get(section, key).toLowerCase()
    if (Object.hasOwn(RANKS, name)) return RANKS[name]!
    throw ini.invalid(section, key, `is "${name}", which is not a level.${suggestion(name, [...LEVELS, 'off'])}`)
  }
  const ranks = new Map<string, number>()
  for (const section of ini.sections()) {
    if (section.toLowerCase() === 'levels') {
      for (const [module] of ini.items(section)) ranks.set(module.toLowerCase(), rank(section, module))
    } else if (/^logger_/i.test(section) && ini.hasOption(section, 'level')) {
      ranks.set(ini.get(section, 'qualname', section.slice('logger_'.length)).toLowerCase(), rank(section, 'level'))
    }
  }
  return ranks
}

/** The shallowest one wins. */
function findLoggingIni(top: string): string | undefined {
  const folders = existsSync(top) ? [top] : []
  for (const folder of folders) {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (entry.name.toLowerCase() === 'logging.ini') return join(folder, entry.name)
      if (entry.isDirectory() && !/^(?:\.|node_modules$)/.test(entry.name)) folders.push(join(folder, entry.name))
    }
  }
  return undefined
}
