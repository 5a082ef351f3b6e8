import { codeOf, count, decodeText, fileError, lazyDependency, messageOf, readBytes } from '@thenwise/base/support'
import type * as CsvParse from 'csv-parse/sync'

const library = lazyDependency<typeof CsvParse>('csv-parse/sync')

const MAX_CSV_BYTES = 64 * 1024 * 1024
const DELIMITERS = [',', ';', '\t']
const SAMPLED_RECORDS = 50
const SYNTAX_PROBLEMS: Readonly<Record<string, string>> = {
  CSV_QUOTE_NOT_CLOSED: 'a quote is never closed. Close it, and write a quote inside a value as "".',
  CSV_INVALID_CLOSING_QUOTE: 'text follows a closing quote. Write a quote inside a value as "".',
}

export interface CsvOptions {
  /** By default a comma, a semicolon or a tab, whichever the file uses. A `sep=` line wins. */
  readonly delimiter?: string | undefined
  /** Default: true. */
  readonly hasHeader?: boolean
  /** Replaces the header's names. With neither, columns are `Column1` and so on. */
  readonly columnNames?: readonly string[] | undefined
  /** Default: true. Empty rows at the start and the end are always dropped. */
  readonly skipEmptyRows?: boolean
  /** Trims unquoted values. Default: false. */
  readonly trim?: boolean
}

export interface CsvTable {
  readonly columns: readonly string[]
  readonly rows: readonly { readonly line: number; readonly values: Record<string, string> }[]
}

interface CsvRecord {
  readonly line: number
  readonly fields: string[]
}

/** The number of fields, not counting empty ones at the end. */
const filled = ({ fields }: CsvRecord): number => fields.findLastIndex((field) => field.trim() !== '') + 1

export function readCsv(file: string, options?: CsvOptions): CsvTable {
  return parseCsv(readBytes(file, MAX_CSV_BYTES), file, options)
}

/** Reads CSV as spreadsheets save it. `file` names it in errors. */
export function parseCsv(bytes: Uint8Array, file: string, options: CsvOptions = {}): CsvTable {
  const { hasHeader = true, skipEmptyRows = true, trim = false } = options
  if (/^(?:504b0304|d0cf11e0)/.test(Buffer.from(bytes.subarray(0, 4)).toString('hex'))) {
    throw fileError({ file }, 'it is a workbook or an archive. Save the sheet as CSV.')
  }
  const whole = decodeText(bytes, file)
  const hint = /^"?sep=(.)"?[,;\t]*$/im.exec(whole.split('\n', 1)[0]!)
  const text = hint ? whole.slice(hint[0].length) : whole
  const delimiter = hint?.[1] ?? options.delimiter?.replace(/^\\t$/, '\t') ?? detectDelimiter(text, file)
  const all = recordsOf(text, file, { delimiter, trim })
  const isFilled = (record: CsvRecord): boolean => filled(record) > 0
  const records = all.slice(all.findIndex(isFilled), all.findLastIndex(isFilled) + 1)
  if (records.length === 0) throw fileError({ file }, 'it is empty. Fill it or remove it.')
  const header = hasHeader ? records.shift() : undefined
  const columns = columnsOf(header, records, options.columnNames, file)
  const rows = (skipEmptyRows ? records.filter(isFilled) : records).map((record) => {
    const { line, fields } = record
    if (isFilled(record) && (fields.length < columns.length || filled(record) > columns.length)) {
      const sizes = `${count(fields.length, 'value')}, but the table has ${count(columns.length, 'column')}`
      const fix = `Give each column a value, and quote those that hold ${JSON.stringify(delimiter)}.`
      throw fileError({ file, line }, `the row has ${sizes} (${columns.slice(0, 10).join(', ')}). ${fix}`)
    }
    return { line, values: Object.fromEntries(columns.map((name, index) => [name, fields[index] ?? ''])) }
  })
  return { columns, rows }
}

function recordsOf(text: string, file: string, options: CsvParse.Options): CsvRecord[] {
  const records: CsvRecord[] = []
  let line = 1
  const keep = (fields: string[]): null => {
    records.push({ line, fields })
    line += fields.reduce((lines, field) => lines + (field.includes('\n') ? field.split('\n').length - 1 : 0), 1)
    return null
  }
  try {
    library().parse(text, { ...options, record_delimiter: '\n', relax_column_count: true, on_record: keep })
    return records
  } catch (error) {
    // As in 5" disk. Relaxing from the start would also hide a quote that was left open.
    if (codeOf(error) === 'INVALID_OPENING_QUOTE') return recordsOf(text, file, { ...options, relax_quotes: true })
    throw fileError({ file, line }, SYNTAX_PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error))
  }
}

/** The delimiter that splits the first rows evenly, or else the one that splits the first row most. */
function detectDelimiter(text: string, file: string): string {
  const unquoted = text.slice(0, 1_000_000).replace(/(^|[,;\t] *)"[^"]*(?:""[^"]*)*"/gm, '$1x')
  const lines = unquoted.split('\n', SAMPLED_RECORDS).filter((line) => /[^\s,;]/.test(line))
  const splits = DELIMITERS.map((delimiter) => {
    const widths = lines.map((line) => line.split(delimiter).length)
    return { delimiter, width: widths[0] ?? 1, even: widths.every((width) => width === widths[0]) }
  })
  const even = splits.filter((split) => split.even && split.width > 1)
  if (even.length > 1) {
    const names = even.map(({ delimiter }) => JSON.stringify(delimiter)).join(' or ')
    throw fileError({ file, line: 1 }, `its delimiter could be ${names}. Set Delimiter.`)
  }
  return (even[0] ?? splits.reduce((widest, split) => (split.width > widest.width ? split : widest))).delimiter
}

function columnsOf(
  header: CsvRecord | undefined,
  records: readonly CsvRecord[],
  given: readonly string[] | undefined,
  file: string,
): readonly string[] {
  if (!header && !given?.length) {
    const width = records.reduce((widest, record) => Math.max(widest, filled(record)), 0)
    return Array.from({ length: width }, (_, index) => `Column${index + 1}`)
  }
  const names = given?.length ? [...given] : header!.fields.slice(0, filled(header!)).map((name) => name.trim())
  // Data frames save their index as a first column with no name.
  if (names[0] === '') names[0] = 'Column1'
  const seen = new Set<string>()
  for (const [index, name] of names.entries()) {
    const problem = name === '' ? 'has no name' : seen.has(name) && `repeats the name "${name}"`
    if (problem) throw fileError({ file, line: header?.line }, `column ${index + 1} ${problem}. Give it its own.`)
    seen.add(name)
  }
  return names
}
