import { duration, make, number } from './elements.js'

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [900, 170, 64, 16, 18, 24]

/** Each delay as a dot, in order, against the bound. A band marks the inputs that were sent during a fault. */
export function delayPlot({ name, boundMs, total, late, groupSize, worstMs, marks = [] }) {
  const [lowest, worst] = [Math.min(0, ...worstMs), Math.max(...worstMs)]
  const highest = Math.max(boundMs, worst, lowest + 1)
  const x = (index) => LEFT + ((index + 0.5) / worstMs.length) * (WIDTH - LEFT - RIGHT)
  const y = (ms) => TOP + ((highest - ms) / (highest - lowest)) * (HEIGHT - TOP - BOTTOM)
  const level = (ms, kind) => make('line', { class: kind, x1: LEFT, x2: WIDTH - RIGHT, y1: y(ms), y2: y(ms) })
  const label = (text, left, top, anchor = 'end', kind = '') =>
    make('text', { class: kind, x: left, y: top, 'text-anchor': anchor }, text)

  const grid = [0, highest / 2, highest].flatMap((ms) => [level(ms, 'grid'), label(duration(ms), LEFT - 8, y(ms) + 4)])
  const dots = worstMs.map((ms, index) =>
    make(
      'circle',
      { class: ms > boundMs ? 'failed' : 'dot', cx: x(index), cy: y(ms), r: worstMs.length > 200 ? 1.6 : 3.5 },
      make('title', {}, `${number(index * groupSize + 1)}: ${duration(ms)}`),
    ),
  )
  const edge = (index) => x(index / groupSize - 0.5)
  const bands = marks.map(({ from, to, text }) =>
    make(
      'rect',
      {
        class: to > from ? 'outage' : 'fault',
        x: edge(from),
        y: TOP,
        width: Math.max(2, edge(to) - edge(from)),
        height: HEIGHT - TOP - BOTTOM,
      },
      make('title', {}, text),
    ),
  )
  const bound = [
    level(boundMs, 'bound'),
    label(`bound ${duration(boundMs)}`, WIDTH - RIGHT, y(boundMs) - 5, 'end', 'failed'),
  ]
  const ends = [
    label('1', x(0), HEIGHT - 4, 'middle'),
    total > 1 && label(number(total), x(worstMs.length - 1), HEIGHT - 4, 'middle'),
  ]
  const caption = `${number(total)} measured, ${number(late)} over the bound, the worst ${duration(worst)}${groupSize > 1 ? `; a dot is the worst of ${groupSize}` : ''}`
  const plot = make(
    'svg',
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img', 'aria-label': caption },
    bands,
    grid,
    bound,
    ends,
    dots,
  )
  const legend = marks.map(({ from, to, text }) => {
    const place = to > from ? `Inputs ${number(from + 1)} to ${number(to)}` : `After input ${number(from)}`
    return make('div', { class: 'faint' }, `${place}: ${text}`)
  })
  return make(
    'figure',
    {},
    make('figcaption', {}, name, make('span', { class: 'faint' }, ` · ${caption}`)),
    plot,
    legend,
  )
}
