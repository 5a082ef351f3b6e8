export { RandomDocuments } from './random/documents.ts'
export { createValidator, DECIMAL_MULTIPLES } from './validator.ts'
export { compileSchema, asPlainJson, describeViolation } from './compiling.ts'
