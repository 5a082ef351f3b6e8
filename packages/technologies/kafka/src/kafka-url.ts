import { suggestion, ThenwiseError } from '@thenwise/base/support'
import { checkTopicName, parseAddress } from './settings.ts'

export const URL_FORM = 'kafka://<servers>/<topic>?group_id=<id>'

export interface KafkaUrl {
  readonly servers: readonly string[]
  readonly topic: string
  readonly groupId: string
}

/** Not through `URL`, which refuses a list of servers. */
export function parseKafkaUrl(url: string): KafkaUrl {
  const [, authority, topic, query] = /^kafka:\/\/([^/?]*)\/?([^?]*)\??(.*)$/is.exec(url.trim()) ?? []
  if (authority === undefined) throw new ThenwiseError('It does not start with kafka://.')
  // Before anything is quoted: a password may hold a slash.
  if (`${authority}${topic}`.includes('@')) {
    throw new ThenwiseError('Credentials belong in sasl_username and sasl_password.')
  }
  if (authority === '') throw new ThenwiseError('It names no server.')
  const servers = authority.split(',').map((server) => server.trim())
  servers.forEach(parseAddress)
  if (!topic) throw new ThenwiseError('It names no topic.')
  const parameters = new URLSearchParams(query)
  for (const name of parameters.keys()) {
    if (name !== 'group_id') throw new ThenwiseError(`"${name}" is no parameter.${suggestion(name, ['group_id'])}`)
  }
  const [groupId, second] = parameters.getAll('group_id')
  if (!groupId?.trim()) throw new ThenwiseError('It has no group_id.')
  if (second !== undefined) throw new ThenwiseError('It has group_id twice.')
  return { servers, topic: checkTopicName(topic), groupId }
}
