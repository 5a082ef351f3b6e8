import { sleep } from '@thenwise/base/support'
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { KAFKA_VERSION, kafkaLibraries, maven } from './prerequisites.ts'
import { Sandbox } from './sandbox.ts'

const ATTEMPTS = 5
const ATTEMPT_TIMEOUT_MS = 600_000

const ARTIFACTS = [
  ['org.apache.kafka', 'kafka_2.13', KAFKA_VERSION],
  ['org.slf4j', 'slf4j-api', '2.0.17'],
  ['org.slf4j', 'slf4j-simple', '2.0.17'],
].map(
  ([group, name, version]) =>
    `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`,
)

const POM = `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>thenwise</groupId><artifactId>private-kafka</artifactId><version>1</version><packaging>pom</packaging>
  <dependencies>${ARTIFACTS.map((artifact) => `<dependency>${artifact}</dependency>`).join('')}</dependencies>
</project>`

const ARGUMENTS = [
  '--batch-mode',
  '--quiet',
  '--strict-checksums',
  // Otherwise Maven remembers a failed download, and does not try it again.
  '--update-snapshots',
  // Maven does not lock the user's repository against a second process.
  '-Dmaven.repo.local=repository',
  '-Dmaven.wagon.rto=60000',
  '-Daether.connector.requestTimeout=60000',
  '-DincludeScope=runtime',
  '-DoutputDirectory=libraries',
  'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies',
]

/** Gives the folder of Kafka's jars, fetching them the first time. Of two processes that fetch, the first one's stay. */
export async function fetchKafka(): Promise<string> {
  const target = kafkaLibraries()
  if (existsSync(target)) return target
  const download = { name: `Fetching Kafka ${KAFKA_VERSION} with Maven`, command: maven(), args: ARGUMENTS }
  mkdirSync(dirname(target), { recursive: true })
  // Beside the target, because only a rename within one file system is atomic.
  const sandbox = new Sandbox('download', dirname(target))
  const fetched = join(sandbox.folder, 'libraries')
  try {
    sandbox.write('pom.xml', POM)
    for (let attempt = 1; !existsSync(target); attempt++) {
      try {
        await sandbox.run({ ...download, env: { ...process.env } }, ATTEMPT_TIMEOUT_MS)
        renameSync(fetched, target)
      } catch (error) {
        if (existsSync(target)) break
        if (attempt === ATTEMPTS) throw error
        rmSync(fetched, { recursive: true, force: true })
        await sleep((attempt - 1) * 3000)
      }
    }
    return target
  } finally {
    await sandbox.close()
  }
}
