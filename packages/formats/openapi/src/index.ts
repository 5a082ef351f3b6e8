export { type ApiSpec, loadApiSpec } from './api-spec.ts'
export type { ApiOperation } from './operations.ts'
