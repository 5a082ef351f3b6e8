// What the built package offers when it runs: its exports in both module formats, and its commands and flags.
import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { Node } from './tree.mjs'

const ownScript = (name) => pathToFileURL(join(import.meta.dirname, name)).href
const run = async (root, words) => (await promisify(execFile)(process.execPath, words, { cwd: root })).stdout

// Vitest refuses to be required, and its exports do not decide ours.
const PRINT_EXPORTS = `import Module, { createRequire } from 'node:module'
  import { pathToFileURL } from 'node:url'
  const load = Module._load
  Module._load = (name, ...others) => (name === 'vitest' ? {} : load(name, ...others))
  const loaders = { import: (file) => import(pathToFileURL(file)), require: createRequire(import.meta.url) }
  for (const [subpath, format, file] of JSON.parse(process.argv[1]))
    for (const [name, value] of Object.entries(await loaders[format](file)))
      console.log(JSON.stringify([subpath, name, format + ' ' + typeof value]))`

async function addExports(tree, root, exports) {
  const files = Object.entries(exports).flatMap(([key, target]) => {
    const subpath = `thenwise${key.slice(1)}`
    tree.at(subpath)
    return ['import', 'require'].flatMap((format) =>
      target[format] ? [[subpath, format, join(root, target[format].default)]] : [],
    )
  })
  const printed = await run(root, ['--input-type=module', '-e', PRINT_EXPORTS, JSON.stringify(files)])
  for (const [subpath, name, trait] of printed
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line)))
    tree.at(subpath, `export ${name}`).traits.add(trait)
}

/** `flags` is as help writes it: `-w, --with-files <files...>`. */
function addFlag(command, flags) {
  const [, short, long, value] = /^(?:(-\w), )?(--[\w-]+)(?: (\S+))?$/.exec(flags)
  const takes = !value
    ? 'no value'
    : value.includes('...')
      ? 'values'
      : value.startsWith('[')
        ? 'optional value'
        : 'a value'
  for (const trait of [takes, ...(short ? [short] : [])]) command.at(long).traits.add(trait)
}

function addParsed(command, { options, commands, takes }) {
  for (const flags of options) addFlag(command, flags)
  for (const trait of takes) command.traits.add(trait)
  for (const inner of commands) addParsed(command.at(inner.name), inner)
}

async function addCommands(tree, root, bin) {
  const help = (...words) =>
    run(root, ['--import', ownScript('print-commands.mjs'), join(root, bin), ...words, '--help'])
  for (const [, name] of (await help()).matchAll(/^ {2}([a-z]+) /gm)) {
    const command = tree.at('commands', name)
    const text = await help(name)
    if (text.startsWith('{')) {
      const parsed = JSON.parse(text)
      addParsed(command, parsed.commands.find((inner) => inner.name === name) ?? parsed)
    } else {
      // Written by hand: flags in its usage line, and in its list of options.
      for (const [, flags] of text.matchAll(/\[(--[\w-]+)\]/g)) addFlag(command, flags)
      for (const [, flags] of text.matchAll(/^ {2}((?:-\w, )?--[\w-]+(?: \S+)?) {2}/gm)) addFlag(command, flags)
    }
  }
}

export async function runTimeTree(root, { exports, bin }) {
  const tree = new Node()
  await Promise.all([addExports(tree, root, exports), addCommands(tree, root, bin.thenwise)])
  return tree
}
