import { RestConfiguration } from 'thenwise/rest'

// Reads configurations/[$TEST_ENVIRONMENT/]petstore_configuration.ini
export class PetstoreConfiguration extends RestConfiguration {}
