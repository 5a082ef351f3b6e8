import express from 'express'
import { EventEmitter } from 'node:events'
import { createServer } from 'node:http'
import { WebSocketServer } from 'ws'

export interface Post {
  id: number
  title: string
}

const posts: Post[] = []
const news = new EventEmitter()

export const app = express().use(express.json())

app.post('/posts', (request, response) => {
  const { title } = request.body as Partial<Post>
  if (!title) return void response.status(422).json({ error: 'A post needs a title.' })
  const post = { id: posts.length + 1, title }
  posts.push(post)
  news.emit('post', JSON.stringify(post))
  response.status(201).json(post)
})

app.get('/posts/:id', (request, response) => {
  const post = posts.find(({ id }) => id === Number(request.params.id))
  response.status(post ? 200 : 404).json(post ?? { error: 'There is no such post.' })
})

app.post('/login', (_request, response) => void response.cookie('user', 'ann').status(204).end())

app.get('/events', (request, response) => {
  if (request.headers.cookie !== 'user=ann') return void response.status(401).end()
  const tell = (post: string): void => void response.write(`data: ${post}\n\n`)
  response.type('text/event-stream').flushHeaders()
  news.on('post', tell)
  response.on('close', () => news.off('post', tell))
})

/** The application, and a WebSocket that answers an id with its post. */
export const server = createServer(app)

new WebSocketServer({ server, path: '/lookup' }).on('connection', (socket) => {
  socket.on('message', (id: Buffer) => socket.send(JSON.stringify(posts[Number(id) - 1] ?? null)))
})
