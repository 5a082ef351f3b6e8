export { type ApiSpec, loadApiSpec, type LocatedOperation } from './api-spec.ts'
