export { RandomDocuments } from './random/documents.ts'
export { createValidator, DECIMAL_MULTIPLES, LENIENT_REG_EXP } from './validator.ts'
export { compileSchema, asPlainJson, describeViolation } from './compiling.ts'
