import { inTurn, row } from '../measure.mjs'
import { createProject, runNode } from '../project.mjs'

export default async function measure() {
  const project = createProject({
    'empty.js': `console.log('function')`,
    'import.js': `import { GenericSteps } from 'thenwise'\nconsole.log(typeof GenericSteps)`,
  })
  const sides = {
    empty: () => runNode(project, ['empty.js'], { prints: 'function' }),
    import: () => runNode(project, ['import.js'], { prints: 'function' }),
    help: () => runNode(project, ['node_modules/thenwise/dist/cli.mjs', '--help'], { prints: 'Usage: thenwise' }),
  }
  const ms = await inTurn(sides, { warmUps: 2, rounds: 21 })
  const holds = ({ ours, theirs }) => ours - theirs <= 60
  const beside = { beside: 'empty Node', unit: 'ms', theirs: ms.empty, goal: 'at most 60 ms more', holds }
  return [
    row({ work: "`import 'thenwise'`", ours: ms.import, ...beside }),
    row({ work: '`thenwise --help`', ours: ms.help, ...beside }),
  ]
}
