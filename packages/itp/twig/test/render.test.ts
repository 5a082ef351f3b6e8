import { headerMap, renderTemplate, TemplateError, templateProblem } from '@thenwise/itp/twig'
import { afterEach, describe, expect, test, vi } from 'vitest'

const context = {
  env: { ZERO: '0', BLANK: '', AMOUNT: '5.5' },
  current_step: 2,
  big: 9007199254740993n,
  run: () => 'called',
  steps: {
    1: { request: { headers: headerMap({ 'X-Url': ['http://a/b'] }), body: { b: 1, a: [1, 2], none: null } } },
  },
}
const render = (source) => renderTemplate(source, context)
const prints = (title, rows) =>
  describe(title, () =>
    test.each(rows)('%s', (source, expected) =>
      expect(render(/\{[{%#]/.test(source) ? source : `{{ ${source} }}`)).toBe(expected),
    ),
  )

afterEach(() => vi.useRealTimers())

prints('variables', [
  ['a.b.0.c[d]', ''],
  ['steps[current_step-1].request.body.a.1', '2'],
  ['steps.1.request.headers["x-URL"].0', 'http://a/b'],
  ['steps.1.request.headers|merge({a: 1})|json_encode', '{"X-Url":["http:\\/\\/a\\/b"],"a":1}'],
  ['"<#{env.AMOUNT}&>"', '<5.5&>'],
  ['env.BLANK|default("x") ~ env.ZERO|default("y") ~ no.such|default("z")', 'x0z'],
  ['no ?? no.more ?? env.ZERO ?? 1', '0'],
  ['env.ZERO ?: "falsy"', 'falsy'],
  ['[steps.1.request.body.none is defined, no is defined, no is null]|json_encode', '[true,false,true]'],
  [
    '[big, big + 1, 9007199254740995]|json_encode ~ big',
    '[9007199254740993,9007199254740994,9007199254740995]9007199254740993',
  ],
])

prints('numbers and comparisons', [
  ['env.AMOUNT + 1', '6.5'],
  ['0.1 + 0.2', '0.3'],
  ['1 / 3', '0.33333333333333'],
  ['"19.99" * 10 ** 2', '1999'],
  [
    '[2 ** 64, 1 / 100000, -7 // 2, 7 % 4, no + 1, 5 - 7, +"2", 6 b-and 3, 6 b-or 1, 6 b-xor 3]|join(" ")',
    '1.844674407371E+19 1.0E-5 -4 3 1 -2 2 2 7 5',
  ],
  ['1234567.005|number_format(2)', '1,234,567.01'],
  ['"-0.001"|number_format(2, ",", "") ~ no|number_format', '0,000'],
  [
    '[(-2.5)|round, 1.21|round(1, "ceil"), (-3)|abs, max(1, "7", 3), min([4, 2]), random(3, 3)]|join(" ")',
    '-3 1.3 3 7 2 3',
  ],
  [
    '["8.00" == 8, "a" == 0, no == "", "10" > "9", 1 <= 1, 1 >= 2, 1 != 2, 1 < 1, 1 is same as("1")]|json_encode',
    '[true,false,true,true,true,false,true,false,false]',
  ],
  [
    '["1" in [1], "x" not in "abc", "ab" starts with "a", "ab" ends with "a", "AB" matches "/^ab$/i"]|json_encode',
    '[true,true,true,false,1]',
  ],
  [
    '[[1, 2] has some v => v > 1, ([1, 2] has every v => v > 1), 9 is divisible by(3), 2 is odd]|json_encode',
    '[true,false,true,false]',
  ],
  ['"12345678901234567890123" == "12345678901234567890124"', ''],
])

prints('lists, maps and text', [
  ['no|json_encode ~ {}|json_encode', 'null[]'],
  ['{b: no, 2: "é", 1: 0.1 + 0.2,}|json_encode', '{"b":null,"2":"\\u00e9","1":0.30000000000000004}'],
  ['{a: ["é/"]}|json_encode(448)', '{\n    "a": [\n        "é/"\n    ]\n}'],
  ['steps.1.request.body|merge({b: 2, c: 3})|json_encode', '{"b":2,"a":[1,2],"none":null,"c":3}'],
  ['[0, ...[1]|merge([2])]|json_encode', '[0,1,2]'],
  ['[3, 1, 2]|sort|map(v => v * 2)|filter(v => v > 2)|join(",")', '4,6'],
  ['(1..4)|reduce((sum, v) => sum + v) ~ ("a".."c")|reverse|join(", ", " and ")', '10c, b and a'],
  ['"abcdef"[1:2] ~ "abc"|last ~ [7]|first ~ "é"|length ~ {k: 1}|keys|join', 'bcc71k'],
  ['[{a: 1}, {a: 2}, {a: 3}]|column("a")|batch(2, 0)|map(row => row|join)|join("-")', '12-30'],
  ['" a b "|trim|title ~ "ab"|replace({a: "b", b: "$&"})|upper', 'A BB$&'],
  ['"a,b,c"|split(",", 2)|json_encode', '["a","b,c"]'],
  ['"%05d %.2f %-3s|%x%%"|format(-42, "1.005", "a", 255)', '-0042 1.01 a  |ff%'],
  ['{q: "a b", l: [1]}|url_encode ~ "<"|e', 'q=a%20b&l%5B0%5D=1&lt;'],
])

prints('tags', [
  ['{% set a, b = 1, 2 %}\n{% set c %}<{{ a + b }}>{% endset %}{{ c }}{# no #}', '<3>'],
  [
    '{% set n = 0 %}{% for k, v in {a: 1, b: 2} %}{% set n = n + v %}{% set m = 1 %}{{ k }}{{ loop.last ? "." : "," }}{% endfor %}{{ n }}{{ m }}',
    'a,b.3',
  ],
  ['{% for v in no %}x{% else %}none{% endfor %}', 'none'],
  ['{% if env.ZERO %}a{% elseif 1 and not no %}b{% else %}c{% endif %}', 'b'],
  ['{% apply upper|replace({A: "b"})|replace({b: "c"}) %}a{% endapply %}', 'c'],
  ['{% with {a: 1} only %}{{ a }}{{ big }}{% endwith %} {{- 2 }}{% verbatim %}{{ a }}{% endverbatim %}', '12{{ a }}'],
])

prints('bytes', [
  ['ilpCondition(ilpFulfilment())|base64_urlencode', 'BFvHBUSWAF-AJU_ktCIXp7AasowtvwyCRtqCIDWvfkU'],
  [
    '{% set f %}{{ ilpFulfilment() }}{% endset %}{{ (f ~ "")|default("x")|base64url_encode|base64_urldecode|base64url_encode }}',
    '2AEdd_v-1kMjwVe4dV8Rt18YAk3VtlEAOa0AOwOnWpU',
  ],
  [
    '{% set c = ilpCondition(ilpFulfilment()) %}{{ ilpPacket("250.9", "2030-01-02T03:04:05.006Z", c, "g.test", "")|base64url_encode }}',
    'DEEAAAAAAAAA-jIwMzAwMTAyMDMwNDA1MDA2BFvHBUSWAF-AJU_ktCIXp7AasowtvwyCRtqCIDWvfkUGZy50ZXN0AA',
  ],
  ['"é😀"|base64url_encode|base64url_decode', 'é😀'],
])

test.each([
  ['new_date_iso8601()', '2030-01-02T03:04:05+00:00'],
  ['new_date_iso8601_zulu()', '2030-01-02T03:04:05.006Z'],
  ['new_date_rfc2822()', 'Wed, 02 Jan 2030 03:04:05 +0000'],
  ['new_date_rfc7231()', 'Wed, 02 Jan 2030 03:04:05 GMT'],
  ['no|date', 'January 2, 2030 03:04'],
  ['"now"|date("D, d M Y H:i:s T", "GMT")', 'Wed, 02 Jan 2030 03:04:05 GMT'],
  ['"+1 hour"|date("Y-m-d\\\\TH:i:s.vP")', '2030-01-02T04:04:05.006+00:00'],
  ['"-1 day"|date("l jS z W o t L g:i a U")', 'Tuesday 1st 0 01 2030 31 0 3:04 am 1893467045'],
  ['"2030-07-01 12:00"|date(timezone="Europe/Paris", format="H T P I e")', '14 CEST +02:00 1 Europe/Paris'],
  ['"2030-01-31T10:00:00+02:00"|date_modify("+1 month")|date("c", false)', '2030-03-03T10:00:00+02:00'],
  ['"2030-03-30 12:00 Europe/Paris"|date_modify("+1 day")|date("c", false)', '2030-03-31T12:00:00+02:00'],
  ['"Wed, 02 Jan 2030 03:04:05 -0100"|date("c")', '2030-01-02T04:04:05+00:00'],
  ['"March 11th, 2031 5pm"|date("jS M y H")', '11th Mar 31 17'],
  [
    '["tomorrow", "2 weeks ago", "next wednesday", "last day of next month", "+3 weekdays", 86400]|map(d => d|date("md H"))|join(",")',
    '0103 00,1219 03,0109 00,0228 03,0107 03,0102 00',
  ],
  ['[date("-1 day") < date(), date("+1 sec") < date(), date().timestamp]|json_encode', '[true,false,1893553445]'],
])('dates: %s', (expression, expected) => {
  vi.useFakeTimers({ now: new Date('2030-01-02T03:04:05.006Z') })
  expect(render(`{{ ${expression} }}`)).toBe(expected)
})

test('a cached template makes a new UUID each time', () => {
  expect(render('{{ uuidv4() }}')).toMatch(/^[\da-f]{8}-[\da-f]{4}-4/)
  expect(render('{{ uuidv4() }}')).not.toBe(render('{{ uuidv4() }}'))
})

prints('JavaScript is out of reach', [
  ['env.constructor ~ env.__proto__ ~ env.toString() ~ "a".length ~ [1].length ~ attribute(env, "valueOf")', ''],
  ['run ~ constructor ~ process ~ _context.run() ~ date().zone ~ date().constructor', ''],
  ['{"__proto__": {a: 1}}|json_encode', '{"__proto__":{"a":1}}'],
])

test.each([
  ['{{ a', 'Unclosed'],
  ['{{ a b }}', 'Unexpected'],
  ['{% if a %}', 'end of template'],
  ['{{ no ? uuid4() }}', 'Unknown function "uuid4". Did you mean "uuidv4"?'],
  ['{{ a|toString }}', 'Unknown filter "toString"'],
  ['{{ a is nice }}', 'Unknown test "nice"'],
  ['{{ a|date(zone="UTC") }}', 'no argument "zone"'],
  ['{{ ilpCondition() }}', 'needs the argument "fulfilment"'],
  ['{% include "a" %}', 'Unknown tag "include"'],
  ...['include', 'source', 'constant', 'template_from_string'].map((name) => [
    `{{ ${name}("a") }}`,
    `Unknown function "${name}"`,
  ]),
])('lint and rendering refuse %s', (source, problem) => {
  expect(templateProblem(source)).toContain(problem)
  expect(() => render(source)).toThrow(problem)
  expect(templateProblem('{{ 1 / 0 }}')).toBeUndefined()
})

test.each([
  ['{{ 1 / 0 }}', 'Division by zero'],
  ['{{ "USD" + 1 }}', 'Expected a number'],
  ['{{ no|merge({}) }}', 'Expected a list or map'],
  ['{{ env }}', 'json_encode'],
  ['{{ "soon"|date }}', 'Cannot read'],
  ['{{ "2030-13-01"|date }}', 'Cannot read'],
  ['{{ "now"|date("c", "Mars/Base") }}', 'Unknown time zone'],
  ['{{ ilpPacket(1, "now", "abc", "g", "") }}', '32 raw bytes'],
  ['{{ [1]|map(run) }}', 'Expected an arrow function'],
  ['{{ 1..1000000000 }}', '100,000 items'],
  ['{% for a in 1..1000 %}{% for b in 1..1000 %}{% endfor %}{% endfor %}', '100,000 times'],
  ['{% set a = "x" %}{% for i in 1..99 %}{% set a = a ~ a %}{% endfor %}', '10,000,000 characters'],
  ['{{ "%999999999s"|format(1) }}', '10,000,000 characters'],
  ['{% set a = [] %}{% for i in 1..300 %}{% set a = [a] %}{% endfor %}{{ a|json_encode }}', 'nesting'],
  [`{{ "${'a'.repeat(50)}!" matches "/^(a+)+$/" }}`, 'took longer than 2 s'],
])('rendering refuses %s', (source, problem) => expect(() => render(source)).toThrow(problem))

test('refuses a source that is too long or too deep, but not long plain text', () => {
  expect(templateProblem('{{ a }}'.repeat(20_000))).toContain('100,000 characters')
  for (const depth of [300, 10_000])
    expect(templateProblem(`{{ ${'['.repeat(depth)}${']'.repeat(depth)} }}`)).toContain('nesting')
  expect(render('{a}'.repeat(50_000))).toHaveLength(150_000)
})

test.each(['a\n\n{{ 1 / 0 }}', 'a\r\n\r\n{{ a|nope }}', '{% if 1 %}\n\n{{ a b }}{% endif %}'])(
  'names the line in %j',
  (source) => {
    expect(() => render(source)).toThrow(TemplateError)
    expect(() => render(source)).toThrow(expect.objectContaining({ line: 3 }))
  },
)
