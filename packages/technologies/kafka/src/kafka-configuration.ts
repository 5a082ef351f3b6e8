import { BaseConfiguration, type IniParser } from '@thenwise/base/config'
import { messageOf } from '@thenwise/base/support'
import { SectionSettings, TLS_KEYS } from '@thenwise/base/system'
import { parseKafkaUrl, URL_FORM, type KafkaUrl } from './kafka-url.ts'
import { SASL_MECHANISMS, type KafkaConnection } from './settings.ts'

const SECTION = 'kafka'
const OAUTH = 'oauthbearer'
const SASL_KEYS = ['sasl_mechanism', 'sasl_username', 'sasl_password', 'sasl_token']
const KEYS = ['url', 'timeout_ms', 'tls', ...SASL_KEYS, ...TLS_KEYS]

/** The `[kafka]` section: where the cluster is, and the topic and group to use. */
export class KafkaConfiguration extends BaseConfiguration {
  static override readonly stem: string = 'kafka_configuration'

  /** The servers of `[kafka] url`, each `host:port`. */
  get bootstrapServers(): readonly string[] {
    return readUrl(this.parser).servers
  }

  /** The topic of `[kafka] url`. */
  get topic(): string {
    return readUrl(this.parser).topic
  }

  /** The `group_id` of `[kafka] url`. */
  get groupId(): string {
    return readUrl(this.parser).groupId
  }

  /** The settings of the connection. Override it to supply your own. */
  get kafkaConnection(): KafkaConnection {
    const ini = this.optional
    ini.refuseMisspelt(SECTION, KEYS)
    const settings = new SectionSettings(ini, SECTION)
    return {
      servers: this.bootstrapServers,
      ...readLogin(ini, settings),
      tls: readTls(settings),
      timeoutMs: settings.amount('timeout_ms'),
    }
  }
}

function readUrl(ini: IniParser): KafkaUrl {
  const url = ini.get(SECTION, 'url')
  try {
    return parseKafkaUrl(url)
  } catch (error) {
    throw ini.invalid(SECTION, 'url', `must be ${URL_FORM}. ${messageOf(error)}`)
  }
}

function readLogin(ini: IniParser, settings: SectionSettings): Pick<KafkaConnection, 'sasl' | 'oauth'> {
  if (SASL_KEYS.every((key) => settings.text(key) === undefined)) return { sasl: undefined }
  const required = (key: string): string => {
    const value = settings.text(key)
    if (value === undefined)
      throw ini.invalid(SECTION, key, 'is needed for SASL. Set it, or remove the other sasl_ keys.')
    return value
  }
  const typed = settings.text('sasl_mechanism') ?? (settings.text('sasl_token') === undefined ? 'plain' : OAUTH)
  if (typed.toLowerCase() === OAUTH) return { oauth: { token: required('sasl_token') } }
  const mechanism = SASL_MECHANISMS.find((known) => known === typed.toLowerCase())
  if (!mechanism) {
    const known = [...SASL_MECHANISMS, OAUTH].join(', ')
    throw ini.invalid(SECTION, 'sasl_mechanism', `must be one of ${known}, but is "${typed}".`)
  }
  return { sasl: { mechanism, username: required('sasl_username'), password: required('sasl_password') } }
}

function readTls(settings: SectionSettings): KafkaConnection['tls'] {
  const implied = TLS_KEYS.some((key) => settings.text(key) !== undefined)
  return (settings.flag('tls') ?? implied) ? settings.tls() : undefined
}
