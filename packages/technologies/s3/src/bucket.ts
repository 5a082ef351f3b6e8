import type * as S3 from '@aws-sdk/client-s3'
import { formatBytes, loadDriver, messageOf, registerSecret, ThenwiseError } from '@thenwise/base/support'
import { MAX_ITEM_BYTES } from '@thenwise/formats/bodies'
import type { IncomingMessage } from 'node:http'
import { z } from 'zod'

export const s3BucketSchema = z.object({
  StorageBucket: z.string().min(1),
  ServiceURL: z.string().refine((url) => /^https?:\/\//i.test(url) && URL.canParse(url), 'it must be an http(s) URL.'),
  AccessKey: z.string().min(1),
  SecretKey: z.string().min(1),
  ForcePathStyle: z.boolean().default(true),
  Region: z.string().default('us-east-1'),
})
export type S3BucketConfig = z.output<typeof s3BucketSchema>

const SILENCE_MS = 10_000

/** One bucket. It uses only the address and keys that it is given. Close it after use. */
export class S3Bucket {
  readonly #sdk = loadDriver<typeof S3>('@aws-sdk/client-s3', 'S3')
  readonly #client: S3.S3Client
  readonly #config: S3BucketConfig

  constructor(config: S3BucketConfig, { silenceMs = SILENCE_MS }: { silenceMs?: number } = {}) {
    registerSecret(config.SecretKey)
    this.#config = config
    // Its ten lines on future releases would stand amid a plan's output.
    process.env['AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED'] ??= 'true'
    this.#client = new this.#sdk.S3Client({
      endpoint: config.ServiceURL,
      region: config.Region,
      forcePathStyle: config.ForcePathStyle,
      credentials: { accessKeyId: config.AccessKey, secretAccessKey: config.SecretKey },
      // The mode "auto", which a profile may set, would ask the instance metadata service.
      defaultsMode: 'standard',
      maxAttempts: 1,
      // Many S3-compatible servers do not know the newer checksums.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      requestHandler: { connectionTimeout: silenceMs, socketTimeout: silenceMs },
    })
    // The SDK may stop watching the socket once the headers are in.
    this.#client.middlewareStack.add(
      (next) => async (request) => {
        const result = await next(request)
        const { body } = result.response as { body: IncomingMessage }
        body.setTimeout(silenceMs, () => body.destroy(new Error(`it timed out after ${silenceMs} ms of silence`)))
        return result
      },
      { step: 'deserialize', priority: 'low' },
    )
  }

  /** The objects under a prefix. With a delimiter, only those at its first level. */
  list(prefix = '', delimiter = ''): Promise<{ key: string; size: number }[]> {
    return this.#attempt(`list "${prefix}"`, async () => {
      const objects: { key: string; size: number }[] = []
      const query = { Bucket: this.#config.StorageBucket, Prefix: prefix, ...(delimiter && { Delimiter: delimiter }) }
      let marker: string | undefined
      do {
        const page = await this.#client.send(new this.#sdk.ListObjectsCommand({ ...query, Marker: marker }))
        for (const { Key, Size } of page.Contents ?? []) objects.push({ key: Key!, size: Size ?? 0 })
        const next = page.IsTruncated ? (page.NextMarker ?? objects.at(-1)?.key) : undefined
        if (page.IsTruncated && next === marker) throw new Error('the server repeats a page of its list')
        marker = next
      } while (marker !== undefined)
      return objects
    })
  }

  get(key: string, maxBytes: number = MAX_ITEM_BYTES): Promise<Buffer> {
    return this.#attempt(`read "${key}"`, async () => {
      const command = new this.#sdk.GetObjectCommand({ Bucket: this.#config.StorageBucket, Key: key })
      const response = await this.#client.send(command)
      const chunks: Buffer[] = []
      let size = 0
      for await (const chunk of response.Body as AsyncIterable<Buffer>) {
        size += chunk.length
        if (Math.max(size, response.ContentLength ?? 0) > maxBytes) {
          throw new Error(`it is larger than the limit of ${formatBytes(maxBytes)}`)
        }
        chunks.push(chunk)
      }
      return Buffer.concat(chunks)
    })
  }

  async put(key: string, body: Uint8Array): Promise<void> {
    const command = new this.#sdk.PutObjectCommand({ Bucket: this.#config.StorageBucket, Key: key, Body: body })
    await this.#attempt(`write "${key}"`, () => this.#client.send(command))
  }

  close(): void {
    this.#client.destroy()
  }

  async #attempt<T>(doing: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work()
    } catch (error) {
      const { StorageBucket: bucket, ServiceURL: url } = this.#config
      const reason = `${(error as Error).name}: ${messageOf(error)}`.replace(/^Error: /, '')
      throw new ThenwiseError(`Could not ${doing} in the S3 bucket "${bucket}" at ${url}: ${reason}`, { cause: error })
    }
  }
}
