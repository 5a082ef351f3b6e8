import { defineProcessor } from 'thenwise/hooks'
import { z } from 'zod'

/** Serves both protocols: over HTTP the object goes out as JSON, and over gRPC as the message. */
export const StockLevel = defineProcessor({
  configuration: z.object({ Amount: z.int() }),
  process({ configuration, request }) {
    const sku = request.metadata.Http?.PathParameters?.['sku'] ?? (request.body as { sku?: string }).sku
    return { body: { sku, inStock: configuration.Amount } }
  },
})
