// Preloaded into the command line: prints what a parser would accept, which includes the flags that help hides.
import { createRequire } from 'node:module'

const { Command } = createRequire(process.argv[1])('commander')

const describe = (command) => ({
  name: command.name(),
  options: command.options.map(({ flags }) => flags),
  takes: command.registeredArguments.map(
    ({ variadic, required }) => `${required ? '' : 'optional '}${variadic ? 'arguments' : 'argument'}`,
  ),
  commands: command.commands.map(describe),
})

Command.prototype.parse = function () {
  console.log(JSON.stringify(describe(this)))
  process.exit()
}
