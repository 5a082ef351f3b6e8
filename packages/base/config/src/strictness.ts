import type { BaseConfiguration } from './base-configuration.ts'
import { IniParser } from './ini-parser.ts'
import { currentOverrides } from './overrides.ts'

/** The flag that every command takes, with its help. */
export const STRICT_FLAG = ['--strict', 'fail on a doubt; short for the override thenwise:strict=true'] as const
export const STRICT_OVERRIDE = 'thenwise:strict=true'

/** Whether a doubt fails. With no configuration, only the overrides speak. */
export function isStrict(configuration?: BaseConfiguration, byDefault = false): boolean {
  const settings =
    configuration?.optional ?? new IniParser({ overrides: currentOverrides() }, { absence: '', unusable: false })
  settings.refuseMisspelt('thenwise', ['strict'])
  return settings.getBoolean('thenwise', 'strict', byDefault)
}
