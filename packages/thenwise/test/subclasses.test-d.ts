import { MockException } from 'thenwise/http-mock'

export class Refused extends MockException {
  override code = 'REFUSED'
}
