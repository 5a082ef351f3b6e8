import { parseCsv } from '@thenwise/formats/bodies'
import { expect, test } from 'vitest'
import { utf16 } from '../../../../test-support/folders.ts'

const read = (text, options) => parseCsv(Buffer.from(text), 'a.csv', options).rows.map(({ values }) => values)
const CLEAN = 'name,note\nRené €,"a,b;\n""c"""\n'

test.each([
  ['clean', CLEAN],
  ['with a BOM and CRLF', `\uFEFF${CLEAN.replaceAll('\n', '\r\n')}`],
  ['as UTF-16 with tabs', utf16('name\tnote\r\nRené €\t"a,b;\n""c"""')],
  ['as Windows-1252', Buffer.from(CLEAN.replace('€', '\x80'), 'latin1')],
  ['with semicolons', 'name;note\nRené €;"a,b;\n""c"""'],
  ['with a sep line', 'sep=|\nname|note\nRené €|"a,b;\n""c"""'],
  ['with empty rows and columns', '\n name ,note,,\n,,,\nRené €,"a,b;\n""c""",,\n,,,\n\n'],
])('reads a file %s', (_, text) => {
  expect(read(text)).toEqual([{ name: 'René €', note: 'a,b;\n"c"' }])
})

test('follows its options', () => {
  expect(read('1, 2\n', { hasHeader: false })).toEqual([{ Column1: '1', Column2: ' 2' }])
  expect(read('1| " 2"', { hasHeader: false, columnNames: ['a', 'b'], delimiter: '|', trim: true })).toEqual([
    { a: '1', b: ' 2' },
  ])
  expect(read('a\n\n5" disk\n\n', { skipEmptyRows: false })).toEqual([{ a: '' }, { a: '5" disk' }])
  expect(read('a;b\nx;1,5')).toEqual([{ a: 'x', b: '1,5' }])
})

test.each([
  ['a,b\n"1\n1",2\n3\n', 'a.csv:4: the row has 1 value, but the table has 2 columns'],
  ['sep=;\na;b\n1;2;3', 'a.csv:3: the row has 3 values'],
  ['a,b\n1,"2\n3,4\n', 'a.csv:2: a quote is never closed'],
  ['a,b\n"x,1\n"y",2', 'a.csv:2: text follows a closing quote'],
  ['a,a\n1,2', 'a.csv:1: column 2 repeats the name "a"'],
  ['a;b,c\n1;2,3', 'Set Delimiter'],
  ['\n,,\n', 'a.csv: it is empty'],
  ['PK\x03\x04', 'Save the sheet as CSV'],
])('refuses %j', (text, message) => {
  expect(() => read(text)).toThrow(message)
})
