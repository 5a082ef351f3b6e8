import { checkArguments } from './arguments.ts'
import { badInput } from './errors.ts'
import { addHarmlessName, CREDENTIAL_HEADER } from './secrets.ts'
import { show } from './wording.ts'

/**
 * Says that the fields, headers, cookies and query parameters of this name hold no secret, so that from now on
 * their values show. Letter case does not matter. A value given to `registerSecret` stays masked.
 */
export function unmaskField(name: string): void {
  checkArguments('unmaskField', arguments, 1)
  if (typeof name !== 'string' || !/^\S+$/.test(name)) {
    throw badInput(`unmaskField() needs the name of a field, such as 'nextPageToken', but was given ${show(name)}.`)
  }
  if (CREDENTIAL_HEADER.test(name)) throw badInput(`"${name}" carries credentials, so it cannot be unmasked.`)
  addHarmlessName(name)
}
