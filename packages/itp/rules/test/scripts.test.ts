import { MASK } from '@thenwise/base/support'
import { checkRules, ruleProblems } from '@thenwise/itp/rules'
import { describe, expect, test } from 'vitest'

const withBody = (body, headers = {}) => ({ headers, body })
const failedPaths = (body, rules) => checkRules(withBody(body), rules).map((line) => line.split(' ')[0])

describe('paths', () => {
  test('reach every part of a message, and headers in any case', () => {
    const message = {
      method: 'GET',
      uri: '/a?b',
      path: '/a',
      status: 200,
      body: 'empty_body',
      headers: { 'X-A': ['1'], 'x-a': ['2'] },
    }
    const rules = {
      method: 'in:GET',
      uri: 'in:/a?b',
      path: 'in:/a',
      status: 'in:200',
      body: 'in:empty_body',
      'headers.X-a.1': 'in:2',
    }
    expect(
      checkRules(message, Object.fromEntries(Object.entries(rules).map(([path, rule]) => [path, `required|${rule}`]))),
    ).toEqual([])
    expect(checkRules(message, { 'headers.x-A.*': 'different:headers.X-A.0' })).toEqual([
      "headers.x-a.0 fails different:headers.X-A.0: found '1'",
    ])
  })

  test('find only data', () => {
    const paths = ['body.A', 'body.list.length', 'body.constructor', 'body.a.0', 'body.x.y']
    const rules = Object.fromEntries([...paths, 'body.x\\.y'].map((path) => [path, 'required']))
    expect(failedPaths({ a: 'text', list: [1], 'x.y': 1 }, rules)).toEqual(paths)
  })

  test('expand * to the children that exist', () => {
    expect(
      failedPaths(
        { a: [{ id: 1 }, {}], b: { k: '' }, c: 'text' },
        { 'body.a.*.id': 'required', 'body.b.*': 'required', 'body.c.*': 'integer', 'headers.none.*': 'required' },
      ),
    ).toEqual(['body.a.1.id', 'body.b.k'])
  })

  test('give * the same key in a parameter', () => {
    expect(failedPaths([[{ a: 1 }, { a: 2 }], [{ a: 2, b: 1 }]], { 'body.*.*.b': 'required_if:body.*.*.a,2' })).toEqual(
      ['body.0.1.b'],
    )
  })

  test('are read once for all the items that distinct compares', () => {
    let reads = 0
    const item = (_, id) => Object.defineProperty({}, 'id', { enumerable: true, get: () => (reads++, id) })
    expect(failedPaths(Array.from({ length: 50 }, item), { 'body.*.id': 'distinct' })).toEqual([])
    expect(reads).toBe(100)
  })

  test('are excluded with all that is under them', () => {
    expect(
      failedPaths({ a: { b: 1 }, ab: 1 }, { 'body.a.b': 'string', 'body.a': 'exclude', 'body.ab': 'string' }),
    ).toEqual(['body.ab'])
  })

  test.each([
    ['distinct', ['body.0', 'body.1']],
    ['distinct:strict', []],
    ['distinct:ignore_case', ['body.0', 'body.1', 'body.2', 'body.3']],
  ])('%s', (rule, failed) => {
    expect(failedPaths([1, '1', 'a', 'A', [1], [2]], { 'body.*': rule })).toEqual(failed)
    expect(failedPaths([[1], [1], [2]], { 'body.*': rule })).toEqual(['body.0', 'body.1'])
    expect(failedPaths([1, 1], { 'body.*': rule })).toHaveLength(2)
  })
})

describe('failure lines', () => {
  test('name the path, the rule and the value, once for each failure', () => {
    expect(
      checkRules(withBody({ a: 500, c: 'abc' }), {
        'body.a': 'string|max:2',
        'body.b': 'required',
        'body.c': 'size:2',
      }),
    ).toEqual([
      'body.a fails string: found 500',
      'body.a fails max:2: found 500 (its length is 3; add the rule numeric to compare the number)',
      'body.b fails required: found nothing',
      "body.c fails size:2: found 'abc' (its size is 3)",
    ])
  })

  test.each([
    ['after:now', 'soon', "after:now: found 'soon' (it is not a date)"],
    ['after:body.b', '2030-01-02', "after:body.b: found '2030-01-02' (body.b is not a date, nor the path of one)"],
    [' gt:body.b', 1, 'gt:body.b: found 1 (there is nothing at body.b)'],
    ['gt:5', 'abc', "gt:5: found 'abc' (the two are not of one type)"],
  ])('say why %s could not compare', (rule, a, line) => {
    expect(checkRules(withBody({ a }), { 'body.a': rule })).toEqual([`body.a fails ${line}`])
  })

  test('fill :max from the only parameter, and :values with a mask for a secret', () => {
    const rules = { 'body.a': 'max:1,9', 'body.b': 'digits_between:3,4', 'body.password': 'in:a' }
    const lines = checkRules(withBody({ a: 'ab', b: 1, password: 'b' }), rules, {
      max: ':max',
      digitsBetween: ':max',
      in: ':values',
    })
    expect(lines.map((line) => line.split(' ')[0])).toEqual(['1', '4', MASK])
  })

  test('hide secrets, found or expected', () => {
    const message = withBody({ user: { password: 1234567 } }, { 'X-API-Key': ['found-value'] })
    const lines = checkRules(
      message,
      { 'headers.x-api-key.0': 'in:wanted-value', headers: 'string', body: 'string' },
      { in: ':input :values' },
    )
    expect(lines).toHaveLength(3)
    expect(lines.join()).not.toMatch(/-value|1234567/)
  })

  test.each(['body.0.between', 'body.*.between', 'between', 'body.0', 'body.*'])(
    'take a message by the key %s',
    (key) => {
      expect(
        checkRules(
          withBody(['a']),
          { 'body.*': 'between:2,3' },
          { 'body.1': 'No', [key]: ':attribute :input :min-:max.' },
        ),
      ).toEqual(["body.0 'a' 2-3. [body.0 fails between:2,3: found 'a' (its size is 1)]"])
    },
  )

  test('prefer the most exact message', () => {
    expect(checkRules(withBody('c'), { body: 'in:a,b' }, { in: 'General', 'body.in': 'One of :values' })[0]).toMatch(
      /^One of a, b \[/,
    )
  })
})

describe('a rule that cannot run', () => {
  test.each([
    ['polling', 'there is no such rule'],
    ['constructor', 'there is no such rule'],
    ['requird', 'Did you mean "required"?'],
    ['exists:users', 'needs a database'],
    ['image', 'needs an uploaded file'],
    ['active_url', 'needs a DNS lookup'],
    ['email:dns', 'the style "dns" is not supported'],
    ['in', 'needs 1 parameter'],
    ['between:1', 'needs 2 parameters'],
    ['exclude_unless:body.b', 'needs 2 parameters'],
    ['exclude_if:body.b', 'needs 2 parameters'],
    ['exclude_without', 'needs 1 parameter'],
    ['max:ten', '"ten" is not a number'],
    ['multiple_of:1,2', '"1,2" is not a number'],
    ['date_format:Y-W', 'the letter W is not supported'],
    ['regex:aba', 'needs delimiters'],
    ['regex:/(a', 'needs delimiters'],
    ['regex:/a/g', 'unknown flag "g"'],
    ['regex:/[a-Z]/', 'invalid'],
    ['not_regex:/a\\Kb/', 'not supported'],
    ['regex:/[[:nope:]]/', 'Unknown class'],
  ])('%s fails if the value is present, and lint finds it', (rule, reason) => {
    expect(checkRules(withBody({ a: 'a' }), { 'body.a': rule })).toEqual([expect.stringContaining(reason)])
    expect(checkRules(withBody({}), { 'body.a': rule })).toEqual([])
    expect(ruleProblems('body.a', `required|${rule}`)).toEqual([expect.stringContaining(reason)])
  })
})

describe('lint', () => {
  test.each(['body', 'body.a.*.b', 'status', 'headers.a', 'headers.a.10', 'headers.*.*', '*'])('accepts %s', (path) => {
    expect(ruleProblems(path, 'required')).toEqual([])
  })

  test.each(['{{ a }}.b', 'header.a', 'amount', 'status.code', 'headers.a.b', 'headers.a.0.b', 'headers.a.01'])(
    'refuses %s',
    (path) => {
      expect(ruleProblems(path, 'required')).toEqual([expect.stringContaining(`${path} can never exist`)])
    },
  )

  test('refuses Twig anywhere in a path', () => {
    expect(ruleProblems('body.{{ a }}', 'required')).toEqual([expect.stringContaining('not a template')])
  })

  test('judges only what Twig leaves alone', () => {
    expect(ruleProblems('body', 'max:{{ a | default(1) }}|{{ b }}|{% if a %}x|y{% endif %}')).toEqual([])
    expect(ruleProblems('body', ['regex:/({{ a }}/', 'nope:{{ a }}'])).toEqual([expect.stringContaining('body: nope:')])
  })
})
