export { type ApiSpec, loadApiSpec } from './api-spec.ts'
