export { RandomDocuments } from './random/documents.ts'
export { LENIENT_REG_EXP } from './validator.ts'
export { createExactValidator, takingBigints } from './exact.ts'
export { compileSchema, asPlainJson, describeViolation } from './compiling.ts'
