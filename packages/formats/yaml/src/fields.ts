import { z } from 'zod'

export const text = z.string().min(1)
export const port = z.int().min(1).max(65_535)
export const milliseconds = z.number().min(0)
export const positive = z.number().positive()
export const textMap = z.record(z.string(), z.string())
export const valueMap = z.record(z.string(), z.unknown())
