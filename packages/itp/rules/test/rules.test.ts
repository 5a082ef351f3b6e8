import { checkRules } from '@thenwise/itp/rules'
import { describe, expect, test } from 'vitest'

const ABSENT = undefined
const check = (rule, value, others = {}) =>
  checkRules({ headers: {}, body: { ...others, v: value } }, { 'body.v': rule })

/** Each row: the rules, values that pass, values that fail, and the rest of the body. */
function table(rows) {
  test.each(rows.map(([rule, good, bad, others]) => ({ rule, good, bad, others })))(
    '$rule beside $others',
    ({ rule, good, bad, others }) => {
      expect(good.filter((value) => check(rule, value, others).length > 0)).toEqual([])
      expect(bad.filter((value) => check(rule, value, others).length !== 1)).toEqual([])
      // A rule that cannot run fails too, which would prove nothing.
      expect(bad.flatMap((value) => check(rule, value, others)).join()).not.toMatch(/no such rule|needs|not supported/)
    },
  )
}

describe('presence', () => {
  const required = (rule, demandedBeside, freeBeside) => [
    ...demandedBeside.map((others) => [rule, ['x'], [ABSENT, ''], others]),
    ...freeBeside.map((others) => [rule, ['x', ABSENT], [], others]),
  ]
  const [none, one, both] = [{ a: '' }, { a: 1 }, { a: 1, b: 1 }]
  table([
    ['required', [0, false, '0', 'a', ' a', 'a ', [0], { a: null }], [ABSENT, null, '', ' \t\r\n', [], {}]],
    ['present', [null, '', []], [ABSENT]],
    ['filled', [ABSENT, 0], [null, '', []]],
    ['accepted', ['yes', 'on', '1', 1, true, 'true'], [ABSENT, '', 'no', 2, 'YES']],
    ['declined', ['no', 'off', '0', 0, false, 'false'], [ABSENT, '', 'yes', null]],
    ['accepted_if:body.a,1', ['yes'], ['no', ABSENT], one],
    ['accepted_if:body.a,2', ['no'], [], one],
    ['declined_if:body.a,1', ['no'], ['yes', ABSENT], one],
    ['declined_if:body.a,2', ['yes'], [], one],
    ['prohibited', [ABSENT, '', null], ['x', 0]],
    ['prohibited_if:body.a,1', [ABSENT], ['x'], one],
    ['prohibited_if:body.a,2', ['x'], [], one],
    ['prohibited_unless:body.a,2', [ABSENT], ['x'], one],
    ['prohibited_unless:body.a,1', ['x'], [], one],
    ['prohibits:body.b,body.a', [ABSENT], ['x'], one],
    ['prohibits:body.b', ['x'], [], one],
    ...required('required_if:body.a,x,1.0', [one, { a: 'x' }], [{}, { a: 2 }, { a: true }, { a: null }, { a: [1] }]),
    ...required('required_if:body.a,x,true,NULL', [{ a: true }, { a: null }], [{}, { a: false }, one]),
    ...required('required_if:body.a,', [none], [{ a: [] }]),
    ...required('required_unless:body.a,1', [{}, { a: 2 }], [one]),
    ...required('required_unless:body.a,null', [one], [{}]),
    ...required('required_with:body.a,body.b', [one, both], [none]),
    ...required('required_with_all:body.a,body.b', [both], [none, one]),
    ...required('required_without:body.a,body.b', [none, one], [both]),
    ...required('required_without_all:body.a,body.b', [none], [one, both]),
    ['string', [ABSENT, 'a'], [null, 1]],
    ['integer', ['', '  '], [null]],
    ['nullable|string', [null], [1]],
    ['nullable|required', ['a'], [null]],
    ['sometimes|required', [ABSENT], [null, '']],
    ['required|string|in:a', ['a'], [null]],
    ['bail|string|in:a', ['a'], [1]],
    ['exclude|string', [1], []],
    ['exclude_if:body.a,1|string', [1], [], one],
    ['exclude_if:body.a,2|string', [], [1], one],
    ['exclude_unless:body.a,2|string', [1], [], one],
    ['exclude_unless:body.a,1|string', [], [1], one],
    ['exclude_without:body.b|string', [1], [], one],
    ['exclude_without:body.a|string', [], [1], one],
  ])
})

describe('types and values', () => {
  table([
    ['array', [[], {}, [1], { a: 1 }], ['a', null, 1]],
    ['array:a,b', [{ a: 1 }, {}], [{ a: 1, c: 1 }]],
    ['required_array_keys:a,b', [{ a: 1, b: null }], [{ a: 1 }, 'a', null]],
    ['bool', [true, false, 0, 1, '0', '1'], ['true', 2, null]],
    [
      'int',
      [0, -5, '12', ' +12 ', 2n ** 63n - 1n, -(2n ** 63n)],
      [1.5, '1.0', '012', 'a1', '1a', 2n ** 63n, [1], false],
    ],
    [
      'numeric',
      [1.5, 1n, '-1', '10.25', '.55', '5.', '1e10', '1E-3', ' 1 '],
      ['1a', 'a1', '0x1', '1e', '.', '1,5', true, null, [1]],
    ],
    ['in:a,8.00,1', ['a', 8, '8', '08', 8n, true], ['A', 'b', 8.01, 7, false, null, ['a']]],
    ['in:9007199254740993', [9007199254740993n], [9007199254740992n, '9007199254740992']],
    ['in:', [null, false], ['a', 0]],
    ['in:"a,b", "say ""x""", c', ['a,b', 'say "x"', ' c'], ['a', 'c']],
    ['in:a:b\n', ['a:b'], ['a', 'a:b\n']],
    [['in:a|b'], ['a|b'], ['a']],
    [' required | In:a|', ['a'], ['b']],
    ['array|in:a,1,', [['a', 1], []], [['a', 'b'], [['a']]]],
    ['notIn:a,1', ['b', 2], ['a', '1.0']],
    ['str_equals:1,2', ['1,2'], ['1']],
    ['str_equals:1', ['1'], [1, '1.0']],
    ['string| |in:a', ['a'], ['b']],
    ['different:body.x,body.a', ['1', 2, null], [1], { a: 1 }],
    ['same:body.a', [{ y: [1], x: 1 }], [{ x: 1 }, { x: 1, y: ['1'] }, { x: 1, z: [1] }, 1], { a: { x: 1, y: [1] } }],
    ['same:body.a', [null], [1]],
    ['same:body.a', [[]], [1, true, null], { a: [] }],
    ['same:body.a', [1], [[], {}], { a: 1 }],
    ['confirmed', ['a'], ['b'], { v_confirmation: 'a' }],
    ['in_array:body.a.*.id', [1, '1.0', 'x'], [2, 'X', null], { a: [{ id: 1 }, { id: 'x' }, {}] }],
  ])
})

describe('sizes', () => {
  table([
    ['min:2', ['ab', 'abc', [1, 2], 10], ['a', '😀', [1], { a: 1 }, 9, null]],
    ['max:2', ['ab', 'a', '😀😀', 99, { a: 1, b: 2 }], ['abc', [1, 2, 3], 100]],
    ['size:2', ['ab'], ['a', 'abc']],
    ['between:2,3', ['ab', 'abc'], ['a', 'abcd']],
    ['numeric|between:-1.5,10', [-1.5, '10'], [-1.51, '10.01']],
    ['integer|max:9007199254740992', [9007199254740992n], [9007199254740993n]],
    ['gt:0|max:5', [5], [6]],
    ['digits:3', ['012', 123], [12, 1234, '-12', '12a', '1.2', null]],
    ['digits_between:2,3', [12, 123], [1, 1234]],
    ['gt:5', [6, '5.1'], [5, 4, 'abcdefg', null]],
    ['gte:5', [5, 6], [4.9]],
    ['lt:5', [4.9], [5, 6, 'a']],
    ['lte:5', [5, 4], [5.1]],
    ['gt:body.a', [10], [9, '9'], { a: '9' }],
    ['gt:body.a', ['abc'], ['ab', [1, 2, 3]], { a: 'zz' }],
    ['lt:body.a', [[1]], [[1, 2], null], { a: [1, 2] }],
    ['gt:body.a', [], [1]],
    ['gt:body.a', ['3'], ['2'], { a: 'zz' }],
    ['gt:body.a', ['abc'], ['ab'], { a: '2' }],
    ['multiple_of:0.1', [0.3, 2, '-1.10', '1E2', 0], [0.35, '1e-2', 'a', '1e9999']],
    ['multiple_of:20', [40, '40.0 ', '1e1000'], [30, '3.0 ']],
    ['multiple_of:0', [], [0, 1]],
  ])
})

describe('formats', () => {
  const uuid = '0f8fad5b-D9CB-469f-a165-70867728950e'
  table([
    ['alpha', ['abÉ', 'e\u0301'], ['a1', '1a', 'a b', 1, true, ['a']]],
    ['alpha_num', ['é1', 12], ['a-', '-a', true]],
    ['alpha_dash', ['a-_1', 12], ['a.', '.a', null]],
    ['starts_with:x,12,', ['xa', 123], ['ax', ['x']]],
    ['ends_with:x,23,', ['ax', 123], ['xa']],
    [
      'url',
      [
        'http://localhost',
        'HTTPS://u:p@a.test:8443/a%20b?c=d#e',
        'http://127.0.0.1:1/',
        'http://[::1]/',
        'ftp://a.test',
      ],
      [
        'a.test',
        '/a',
        'http://',
        'http:/a',
        'nope://a',
        ' http://a',
        'http://a/b c',
        'http://a/%zz',
        'http://a:b',
        'http://<a>',
        1,
      ],
    ],
    [
      'email:rfc',
      ['a.b+c@d-e.test', 'a@localhost', '"a b"@c.test', 'a@[127.0.0.1]', `${'a'.repeat(252)}@b`],
      ['a', 'a@', '@b', 'a..b@c', 'a b@c', 'a@-b', 'a@b-', 'a@b..c', 'a@[x]', `${'a'.repeat(253)}@b`],
    ],
    ['uuid', [uuid], [`${uuid}0`, `0${uuid}`, uuid.slice(1), uuid.replace('f', 'g')]],
    ['ip', ['10.0.0.1', '::1'], ['10.0.0.256', 'fe80::1%eth0']],
    ['ipv4', ['10.0.0.1'], ['::1']],
    ['ipv6', ['::1'], ['10.0.0.1']],
    [
      'mac_address',
      ['01:23:45:67:89:aB', '01-23-45-67-89-ab', '0123.4567.89ab'],
      ['01:23-45:67:89:ab', '01:23:45:67:89', 'x0123.4567.89ab', '0123.4567.89abc'],
    ],
    ['json', ['{"a":1}', 1], ['{a:1}', {}, null]],
    ['timezone', ['UTC', 'Europe/Paris'], ['Mars/Olympus', '+01:00']],
  ])
})

describe('regular expressions', () => {
  const pattern = (text, good, bad) => [[`regex:${text}`], good, bad]
  table([
    ['not_regex:/a/', ['b', 1], ['bab', null, []]],
    pattern('/\\d{2,3}/\n', ['a12b', 12, 12n], ['1', null, true, [12]]),
    pattern('/^(a|b)$/', ['a', 'b\n'], ['A', 'a\n\n', 'x\na']),
    pattern('/^a$/D', ['a'], ['a\n']),
    pattern('/^a$/i', ['A'], ['b']),
    pattern('/(?i)^a$/', ['A'], ['b']),
    pattern('/^a$/m', ['x\na\ny'], ['xa', 'ax']),
    pattern('/a.b/', ['a\rb'], ['a\nb']),
    pattern('/a.b/s', ['a\nb'], ['ab']),
    pattern('/a b # note\n[ ]c/x', ['ab c'], ['a b c', 'ab']),
    pattern(' /a b#c/ ', ['a b#c'], ['ab']),
    pattern('//', ['a'], [null]),
    pattern('/^\\p{Any}$/', ['é'], ['ab']),
    pattern('/a/A', ['ab'], ['ba']),
    pattern('#^a/b\\#$#', ['a/b#'], ['a/b']),
    pattern('{^a{2}$}', ['aa'], ['a']),
    pattern('(^a$)', ['a'], ['b']),
    pattern('/\\Aa\\z/m', ['a'], ['a\n', '\na', 'Aaz']),
    pattern('/a\\Z/', ['a\n'], ['aZ']),
    pattern('/a\\h\\Rb/', ['a\t\r\nb'], ['ahRb']),
    pattern('/^[[:alpha:][:digit:]]+$/', ['aZ1'], [':', 'a]']),
    pattern('/^[[:punct:]]$/', ['!', '/', '[', '~'], ['a', '0']),
    pattern('/^[]a\\-\\_.$]+$/', [']a-_.$'], ['b']),
    pattern('/^[^]a]$/', ['b'], [']']),
    pattern('/^[A-Za-z0-9-_]+[=]{0,2}$/', ['a-_=='], ['a===', 'a:']),
    pattern('/^{a}]\\:\\ $/', ['{a}]: '], ['a']),
    pattern('/^\\pL\\p{Greek}\\P{Lu}\\x{263A}\\x41$/u', ['éαa☺A'], ['éaa☺A']),
    pattern('/^\\Qa.b\\E(?#note)(?P<x>c)$/', ['a.bc'], ['axbc']),
  ])
})

describe('ILP packets', () => {
  const packet = 'DEEAAAAAAAAA-jIwMzAwMTAyMDMwNDA1MDA2BFvHBUSWAF-AJU_ktCIXp7AasowtvwyCRtqCIDWvfkUGZy50ZXN0AA'
  const condition = 'BFvHBUSWAF-AJU_ktCIXp7AasowtvwyCRtqCIDWvfkU'
  const row = (rule, passes, others) => [rule, passes ? [packet] : [], passes ? [] : [packet], others]
  table([
    [
      'ilpPacketAmount:250.0',
      [packet, `${packet}==`],
      [`DU${packet.slice(2)}`, packet.slice(0, 60), `${packet}!`, `!${packet}`, 'DAEA', 12, [packet]],
    ],
    row('ilpPacketAmount:251', false),
    row('ilpPacketAmount', true, { amount: { amount: '250' } }),
    row('ilpPacketAmount', true, { amount: 250 }),
    row('ilpPacketAmount', false, { amount: { amount: '25' } }),
    row('ilpPacketAmount', false),
    row('ilpPacketAmount:body.a', true, { a: 250, amount: 1 }),
    row('ilpPacketCondition', true, { condition }),
    row(`ilpPacketCondition:${condition}=`, true),
    row(`ilpPacketCondition:C${condition.slice(1)}`, false),
    row('ilpPacketExpiration', true, { expiration: '2030-01-02T04:04:05.006+01:00' }),
    row('ilpPacketExpiration:2030-01-02 03:04:05.006', true),
    row('ilpPacketExpiration:2030-01-02T03:04:05.007Z', false),
    row('ilpPacketExpiration:nonsense', false),
    row('ilpPacketDestination:g.test', true),
    row('ilpPacketDestination:g.tes', false),
    row('ilpPacketDestination:body.a', false, { a: 'g.test' }),
  ])

  test('a failure says what the packet holds', () => {
    expect(check('ilpPacketAmount:9', packet)[0]).toContain("the packet's amount is '250', not '9'")
    expect(check('ilpPacketAmount', packet)[0]).toContain('the message has no amount')
    expect(check('ilpPacketAmount:9', 'AAAA')[0]).toContain('not an ILP Prepare packet')
  })
})

describe('dates', () => {
  table([
    [
      'date',
      ['2028-02-29', '2030-01-02T03:04:05.006Z', 'Wed, 02 Jan 2030 03:04:05 GMT'],
      ['2030-02-29', '2030-13-01', 'now', '+1 day', 'soon', 'order 12', 12, null],
    ],
    ['date_format:Y-m-d', ['2030-01-02'], ['2030-1-2', '2030-02-30', '2030-01-02 ', 'x2030-01-02', null]],
    [
      'date_format:Y-m-d\\TH:i:s.vP',
      ['2030-01-02T23:59:59.006+05:30'],
      ['2030-01-02T24:00:00.006+05:30', '2030-01-02T03:04:05.006Z', '2030-01-02T03:04:05x006+05:30'],
    ],
    ['date_format:"D, d M Y H:i:s T"', ['Wed, 02 Jan 2030 03:04:05 GMT'], ['Thu, 02 Jan 2030 03:04:05 GMT']],
    ['date_format:H:i,Ymd', ['23:59', 20300102], ['23:60']],
    [
      'date_format:l j F y g:i A',
      ['Wednesday 2 January 30 12:04 AM'],
      ['Wednesday 2 January 30 13:04 PM', 'Wednesday 02 January 30 1:04 PM'],
    ],
    [
      'after:2030-01-02',
      ['2030-01-02T00:00:01Z'],
      ['2030-01-02', '2030-01-02T00:00:00.9Z', '2030-01-02T01:00:00+01:00', 'soon', null],
    ],
    ['after_or_equal:2030-01-02', ['2030-01-02', '2030-01-03'], ['2030-01-01T23:59:59Z']],
    ['before:2030-01-02', ['2030-01-01T23:59:59Z'], ['2030-01-02', '2030-01-03', 'soon']],
    ['before_or_equal:2030-01-02', ['2030-01-02', '2030-01-01'], ['2030-01-02T00:00:01Z']],
    ['date_equals:2030-01-02', ['2030-01-01T19:00:00-05:00'], ['2030-01-01', '2030-01-03']],
    ['after:now', ['2999-01-01'], ['2001-01-01']],
    ['before:+1 day', [new Date().toISOString()], ['2999-01-01']],
    ['after:body.a', ['2030-01-03'], ['2030-01-02'], { a: '2030-01-02' }],
    ['after:body.a', [], ['2030-01-03']],
    ['date_format:d/m/Y|after:02/01/2030', ['01/02/2030'], ['01/01/2030']],
    [
      'date_format:Y-m-d h:i a O|date_equals:2030-01-02T18:34:00Z',
      ['2030-01-02 01:04 pm -0530'],
      ['2030-01-02 01:04 am -0530'],
    ],
    ['date_format:y-m-d|before:2000-01-01', ['70-01-01', '99-12-31'], ['69-12-31']],
    ['date_format:', [], ['a']],
    ['after:2001-01-01', [], [null, true]],
    ['before:body.a', [], ['2001-01-01'], { a: ' ' }],
    ['date_format:U|date_equals:1970-01-02', [86400], [86401]],
  ])
})
