export * from './capture.ts'
export * from './provenance.ts'
