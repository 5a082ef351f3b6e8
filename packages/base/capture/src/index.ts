export * from './capture.ts'
export * from './identity.ts'
export * from './provenance.ts'
export * from './view.ts'
