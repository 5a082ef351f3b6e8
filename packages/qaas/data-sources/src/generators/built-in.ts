import { FromDataSources, FromLettuceDataSources, Stacking } from './combining.ts'
import type { BuiltIn } from './common.ts'
import { FromCSV, FromFileSystem, LettuceFromFileSystem } from './files.ts'
import { Json, JsonSchemaDraft4 } from './json.ts'
import { FromS3 } from './s3.ts'
import { FromSessionDataDataSources } from './sessions.ts'

export const BUILT_IN: Readonly<Record<string, BuiltIn>> = {
  FromFileSystem,
  FromCSV,
  LettuceFromFileSystem,
  FromLettuceDataSources,
  FromS3,
  FromDataSources,
  Stacking,
  FromSessionDataDataSources,
  Json,
  JsonSchemaDraft4,
}
