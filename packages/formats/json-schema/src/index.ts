export { RandomDocuments } from './random/documents.ts'
